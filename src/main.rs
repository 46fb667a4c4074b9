fn main() -> std::process::ExitCode {
    // Without this variable, Mesa's search for a display prints "error: XDG_RUNTIME_DIR is invalid"
    // on headless machines. No display is needed.
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread exists yet.
        unsafe { std::env::set_var("XDG_RUNTIME_DIR", "/nonexistent") };
    }
    gfn_gpu::command_line()
}
