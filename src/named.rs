//! Enums that users spell as words.

/// Declares an enum whose variants are written as the given words in scenes and on the command line.
/// strum does the naming; this adds the nearest word to the error.
macro_rules! named_enum {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $word:literal),+ $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray, strum::VariantNames)]
        #[strum(parse_err_ty = String, parse_err_fn = crate::named::unknown::<Self>)]
        #[serde(try_from = "String", into = "&'static str")]
        pub enum $name { $(#[strum(serialize = $word)] $variant),+ }

        impl TryFrom<String> for $name {
            type Error = String;

            fn try_from(word: String) -> Result<Self, String> {
                word.parse()
            }
        }
    };
}

pub(crate) use named_enum;

pub fn unknown<T: strum::VariantNames>(word: &str) -> String {
    let nearest = crate::error::suggestion(word, T::VARIANTS.iter().copied());
    format!("`{word}` is not one of {}{nearest}", T::VARIANTS.join(", "))
}

/// Every variant of such an enum.
pub fn all<T: strum::VariantArray>() -> &'static [T] {
    T::VARIANTS
}
