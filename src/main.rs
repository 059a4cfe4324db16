//! The `firesite` program.

fn main() -> std::process::ExitCode {
    firesite::run(std::env::args_os()).into()
}
