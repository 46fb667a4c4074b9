use proptest::prelude::*;

use super::{assert_refused, names, seeded};
use crate::formats::table::{self, Decimal, Options, Table};
use crate::formats::{Format, escape};

fn read(text: &str) -> crate::Result<Table> {
    assert_eq!(Format::of(text), Format::Table);
    table::read(text, Options::PLAIN)
}

#[test]
fn every_way_of_saving_gives_the_same_numbers() {
    for text in [
        "a,b\n1.5,-2\n3,4e3\n",
        "a;b\n1,5;-2\n3;4000\n",
        "a\tb\n1,5\t−2\n3\t4 000\n",
        "a  b\n 1.5  -2\n 3  4000\n",
        "a, \"b\"\n\"1,5\", -2\n3, 4000",
        "sep=;\nMy study, 2024;\n;\n\na;b;;\n1.5;-2;;\n;\n3;4000;;\n\n",
        "\"\",\"a\",\"b\"\n\"1\",1.5,-2\n\"2\",3,4000\n",
        "\"a\" \"b\"\n\"x\" 1.5 -2\n\"y\" 3 4000\n",
        "a\tb\n1\t1.5\t-2\n2\t3\t4000\n",
        "Unnamed: 0,a,b\n0,1.5,-2\n1,3,4000\n",
        "# a b\n1.5 -2\n3 4000\n",
        "# my own data set\n#a,b\n1.5,-2\n3,4000\n# the end\n",
        "# a b\n1.5,-2\n3,4000\n",
        "# two words\na b\n1.5 -2\n3 4000\n",
    ] {
        let table = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(
            (table.names, table.columns),
            (vec!["a".to_owned(), "b".to_owned()], vec![vec![1.5, 3.0], vec![-2.0, 4000.0]]),
            "{text}"
        );
        assert_eq!((table.file_columns, table.file_rows), (2, 2));
    }
}

#[test]
fn headers_of_numbers_and_no_header_lose_no_row() {
    for (text, first) in
        [(",0,1\n0,5,6\n1,7,8\n", "0"), ("5,6\n7,8\n", "V1"), ("5 6\n7 8\n", "V1"), ("x,2020\n5,6\n7,8\n", "x")]
    {
        let table = read(text).unwrap();
        assert_eq!((&table.names[0][..], table.columns), (first, vec![vec![5.0, 7.0], vec![6.0, 8.0]]), "{text}");
    }
    for text in [
        "\"\",\"1\",\"2\"\n\"1\",5,6\n\"2\",7,8\n",
        "\"1\" \"2\"\n\"1\" 5 6\n\"2\" 7 8\n",
        "\"1\",\"2\"\n5,6\n7,8\n",
        ",1,2\n0,5,6\n1,7,8\n",
        "# 1 2\n5 6\n7 8\n",
    ] {
        let table = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(
            (table.names.join(" "), table.columns),
            ("1 2".to_owned(), vec![vec![5.0, 7.0], vec![6.0, 8.0]]),
            "{text}"
        );
    }
    assert_eq!(read("2019,2020\n.5,.1\n.2,.3\n.4,.7\n.9,.6\n").unwrap().names, ["2019", "2020"]);
    let binary = read("0,1\n1,0\n1,1\n").unwrap();
    assert_eq!(binary.columns, [[0.0, 1.0, 1.0], [1.0, 0.0, 1.0]]);
    assert_eq!(
        table::read("2019,2020\n5,6\n7,8\n", Options { header_line: 1, ..Options::PLAIN }).unwrap().names,
        ["2019", "2020"]
    );
}

#[test]
fn faults_are_named_with_the_setting_that_drops_them() {
    let messy = "a,b,kind,c\n1,2,x,3\n\n4,*,y,5\n6,7,x,9\n";
    assert_refused(
        read(messy),
        &["`kind`", "row 1 (line 2)", "`b`", "row 2 (line 4)", "drop_columns=[\"kind\"]", "drop_incomplete_rows=true"],
    );
    let dropped = table::read(
        messy,
        Options { drop_columns: &["kind".to_owned()], drop_incomplete_rows: true, ..Options::PLAIN },
    )
    .unwrap();
    assert_eq!(
        (dropped.columns, dropped.file_columns, dropped.file_rows),
        (vec![vec![1.0, 6.0], vec![2.0, 7.0], vec![3.0, 9.0]], 4, 3)
    );
    assert_refused(
        table::read(messy, Options { drop_columns: &["knd".to_owned()], ..Options::PLAIN }),
        &["did you mean `kind`"],
    );
    assert_refused(read("a,b\n1,2\n1,3\n").unwrap().check_spread(&[]), &["`a` is constant", "drop_columns"]);
    assert_refused(read("a,a\n1,2\n3,4\n"), &["two columns"]);
    assert_refused(read("a,b\n1,2\n3,4,5\n6,7\n"), &["line 3", "column 3"]);
    assert_refused(read("a,b\n1,inf\n3,4\n"), &["`inf`"]);
    assert_refused(read("a,b,c\nNA,NA,1\n3,4,5\n6,7,8\n"), &["row 1 (line 2)"]);
    assert_refused(read("a,b\ncm,kg\n1,2\n3,4\n"), &["lines 1 and 2"]);
    assert_refused(read("a,b,c\n1,,2\n3,,4\n"), &["every row", "drop_columns=[\"b\"]"]);
    assert_refused(read("a;b\n1,234.5;2\n3;4\n"), &["`1,234.5`", "bayes_net.decimal"]);
    assert_refused(read("just words\n"), &["not an alignment"]);
    assert_refused(read("body mass height\n1 2\n3 5\n"), &["line 2 has 2 cells", "3 names"]);
    for matrix in [
        "a,b,c\n2,.5,.1\n.5,3,.2\n.1,.2,4\n",
        "name,a,b,c\na,1,,\nb,.5,1,\nc,.1,.2,1\n",
        ",0,1,2\n0,1,.5,.1\n1,.5,1,.2\n2,.1,.2,1\n",
        ",a,b\na,1,.5\nb,.5,1\n",
    ] {
        assert_refused(read(matrix), &["covariance"]);
    }
}

#[test]
fn a_comma_that_may_mark_thousands_is_not_guessed() {
    let text = "a\tb\n1,234\t5\n2,345\t6\n";
    assert_refused(read(text), &["1,234", "bayes_net.decimal"]);
    assert_refused(read("a;b\n1,5;1.234\n2;3\n"), &["bayes_net.decimal"]);
    for (decimal, first) in [(Decimal::Point, 1234.0), (Decimal::Comma, 1.234)] {
        assert_eq!(table::read(text, Options { decimal, ..Options::PLAIN }).unwrap().columns[0][0], first);
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn what_is_written_is_read_back(names in names(2..6), numbers in prop::collection::vec(-1e6..1e6f64, 30), delimiter in prop::sample::select(vec![',', ';', '\t']), commas: bool) {
        let rows: Vec<_> = numbers.chunks_exact(names.len()).collect();
        let cell = |x: &f64| x.to_string().replace('.', if commas { "," } else { "." });
        let text = escape::row(&names, delimiter) + &rows.iter().map(|row| escape::row(row.iter().map(cell), delimiter)).collect::<String>();
        let table = read(&text).unwrap();
        prop_assert_eq!(table.columns, (0..names.len()).map(|c| rows.iter().map(|row| row[c]).collect()).collect::<Vec<Vec<_>>>());
        prop_assert_eq!(table.names, names);
    }
}
