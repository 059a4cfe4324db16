//! Connects to PostgreSQL as psql and QGIS would. The postgres crate reads none of libpq's files and variables.

mod settings;
mod tls;

use crate::error::{Code, Error, Result};
use crate::secret::redact_echo;
use postgres::config::{Host, SslMode};
use postgres::{Client, Config};
use settings::{Settings, each_server, find_password, resolve, user_file};
use std::path::{Path, PathBuf};

fn environment(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

/// An error's words, with those of its cause.
pub fn describe(error: &postgres::Error) -> String {
    match (error.as_db_error(), std::error::Error::source(error)) {
        (Some(refusal), _) => refusal.message().to_owned(),
        (None, Some(cause)) => format!("{error}: {cause}"),
        (None, None) => error.to_string(),
    }
}

pub fn connect(connection: &str, label: &str) -> Result<Client> {
    let invalid =
        |fault: String| Error::argument(format!("--store: {fault}"), "Write the connection as psql takes it.");
    let settings = resolve(connection, &environment).map_err(invalid)?;
    let over_tcp: &[SslMode] = match settings.get("sslmode").map_or("prefer", String::as_str) {
        "disable" => &[SslMode::Disable],
        "allow" => &[SslMode::Disable, SslMode::Require],
        "prefer" => &[SslMode::Prefer, SslMode::Disable],
        "require" | "verify-ca" | "verify-full" => &[SslMode::Require],
        _ => return Err(invalid("sslmode is disable, allow, prefer, require, verify-ca or verify-full".into())),
    };
    let mut reasons = Vec::new();
    for server in each_server(&settings).map_err(invalid)? {
        let mut config = configure(server).map_err(invalid)?;
        let is_tcp = matches!(config.get_hosts(), [Host::Tcp(_)]) || !config.get_hostaddrs().is_empty();
        for &mode in if is_tcp { over_tcp } else { &[SslMode::Disable] } {
            let attempt = match config.ssl_mode(mode) {
                config if mode == SslMode::Disable => config.connect(postgres::NoTls),
                config => config.connect(tls::tls(&settings).map_err(invalid)?),
            };
            let reason = match attempt {
                Ok(client) => return Ok(client),
                Err(error) => redact_echo(&describe(&error), connection),
            };
            // A second attempt would only count against the account, or wait as long again.
            let is_final = reason.contains("password") || reason.contains("connecting");
            reasons.push(reason);
            if is_final {
                break;
            }
        }
    }
    reasons.dedup();
    let remedy = if reasons.iter().all(|reason| reason.contains("TLS")) {
        "Check sslmode, that sslrootcert signed the server's certificate, and that the certificate names this host."
    } else {
        "Check that the server is running, and the host, port, database, user and password (PGPASSWORD or .pgpass)."
    };
    Err(Error::new(
        Code::StoreUnavailable,
        format!("cannot connect to the store {label}: {}", reasons.join("; ")),
        remedy,
    ))
}

/// The crate's form of the settings for one server.
fn configure(mut settings: Settings) -> std::result::Result<Config, String> {
    let socket = ["/var/run/postgresql", "/tmp"].into_iter().find(|folder| cfg!(unix) && Path::new(folder).is_dir());
    let host = settings.get("hostaddr").map(String::as_str).or(socket).unwrap_or("localhost").to_owned();
    let user = whoami::username().unwrap_or_default();
    // The probes notice, within a minute or so, a server that has vanished without a word.
    for (key, default) in [
        ("host", host.as_str()),
        ("port", "5432"),
        ("user", &user),
        ("connect_timeout", "10"),
        ("application_name", "firesite"),
        ("keepalives_idle", "30"),
        ("keepalives_interval", "5"),
    ] {
        settings.entry(key.into()).or_insert(default.into());
    }
    if !settings.contains_key("password") {
        let file =
            settings.get("passfile").map(PathBuf::from).or_else(|| user_file(".pgpass", "pgpass.conf", &environment));
        let file = file.filter(|file| is_private(file)).and_then(|file| std::fs::read(file).ok()).unwrap_or_default();
        let host = if Some(settings["host"].as_str()) == socket { "localhost" } else { &settings["host"] };
        let wanted = [host, &settings["port"], settings.get("dbname").unwrap_or(&settings["user"]), &settings["user"]];
        let password = find_password(&String::from_utf8_lossy(&file), wanted);
        settings.extend(password.map(|password| ("password".into(), password)));
    }
    let pairs = settings.iter().filter_map(|(key, value)| match key.as_str() {
        "keepalives_count" => Some(("keepalives_retries", value.clone())),
        // libpq counts it in milliseconds, and the crate in seconds.
        "tcp_user_timeout" => Some((key, value.parse().map_or(value.clone(), |ms: u64| ms.div_ceil(1000).to_string()))),
        key if key.starts_with("ssl") || ["passfile", "service"].contains(&key) => None,
        key => Some((key, value.clone())),
    });
    let text: String =
        pairs.map(|(key, value)| format!("{key}='{}' ", value.replace('\\', "\\\\").replace('\'', "\\'"))).collect();
    text.parse().map_err(|error| describe(&error))
}

/// libpq ignores a password file that others can read.
fn is_private(file: &Path) -> bool {
    #[cfg(unix)]
    return file
        .metadata()
        .is_ok_and(|about| std::os::unix::fs::PermissionsExt::mode(&about.permissions()) & 0o077 == 0);
    #[cfg(not(unix))]
    file.exists()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::secret::redact_connection;
    use crate::testing::{seeded, soup};
    use proptest::prelude::*;

    const WORDS: &[&str] = &[
        "postgresql://",
        "host",
        "port",
        "password",
        "hostaddr",
        "tcp_user_timeout",
        "=",
        " ",
        "'",
        "\\",
        ",",
        ":",
        "@",
        "/",
        "?",
        "&",
        "%",
        "%ff",
        "[",
        "]",
        "5432",
        "-1",
        "é",
        "\n",
        "*",
    ];

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn any_text_is_a_connection_or_an_error(text in soup(WORDS)) {
            find_password(&text, ["host", "5432", "port", "é"]);
            for server in resolve(&text, &|_| None).and_then(|settings| each_server(&settings)).unwrap_or_default() {
                prop_assert!(configure(server).map_or(true, |config| config.get_hosts().len() == 1));
            }
        }

        #[test]
        fn any_password_comes_through_whole_and_is_never_shown(middle in soup(WORDS)) {
            let password = format!("Qq{middle}Zz");
            let escaped = percent_encoding::utf8_percent_encode(&password, percent_encoding::NON_ALPHANUMERIC);
            let quoted = password.replace('\\', "\\\\").replace('\'', "\\'");
            let sound = [format!("postgresql://gis:{escaped}@db/city"), format!("host=db password='{quoted}' user=gis")];
            for connection in &sound {
                let config = configure(resolve(connection, &|_| None).unwrap()).unwrap();
                prop_assert_eq!(config.get_password(), Some(password.as_bytes()));
            }
            for connection in sound.iter().chain([&format!("postgresql://gis:{password}@db/city")]) {
                let shown = redact_connection(connection);
                prop_assert!(!shown.contains("Qq") && !shown.contains("Zz"), "{}", shown);
            }
        }
    }
}
