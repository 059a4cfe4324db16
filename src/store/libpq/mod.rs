//! Connects to PostgreSQL as psql and QGIS would. The postgres crate reads none of libpq's files and variables.

mod settings;

use crate::error::{Code, Error, Result};
use native_tls::{Certificate, Identity, TlsConnector};
use postgres::config::SslMode;
use postgres::{Client, Config};
use settings::{Settings, find_password, resolve, user_file};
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
    let (mut config, tls) = (configure(&settings).map_err(invalid)?, tls(&settings).map_err(invalid)?);
    let modes: &[SslMode] = match settings.get("sslmode").map_or("prefer", String::as_str) {
        _ if config.get_hosts().iter().any(|host| !matches!(host, postgres::config::Host::Tcp(_))) => {
            &[SslMode::Disable]
        }
        "disable" => &[SslMode::Disable],
        "allow" => &[SslMode::Disable, SslMode::Require],
        "prefer" => &[SslMode::Prefer, SslMode::Disable],
        "require" | "verify-ca" | "verify-full" => &[SslMode::Require],
        _ => return Err(invalid("sslmode is disable, allow, prefer, require, verify-ca or verify-full".into())),
    };
    let mut reasons = Vec::new();
    for &mode in modes {
        match config.ssl_mode(mode).connect(postgres_native_tls::MakeTlsConnector::new(tls.clone())) {
            Ok(client) => return Ok(client),
            Err(error) => reasons.push(describe(&error)),
        }
        // A second attempt would only count against the account, or wait as long again.
        if reasons.iter().any(|reason| reason.contains("password") || reason.contains("connecting")) {
            break;
        }
    }
    reasons.dedup();
    let remedy =
        "Check that the server is running, and the host, port, database, user and password (PGPASSWORD or .pgpass).";
    Err(Error::new(
        Code::StoreUnavailable,
        format!("cannot connect to the store {label}: {}", reasons.join("; ")),
        remedy,
    ))
}

fn configure(given: &Settings) -> std::result::Result<Config, String> {
    let mut settings = given.clone();
    let socket = ["/var/run/postgresql", "/tmp"].into_iter().find(|folder| cfg!(unix) && Path::new(folder).is_dir());
    let host = given.get("hostaddr").map(String::as_str).or(socket).unwrap_or("localhost");
    for (key, default) in
        [("host", host), ("port", "5432"), ("connect_timeout", "10"), ("application_name", "firesite")]
    {
        settings.entry(key.into()).or_insert(default.into());
    }
    let login = ["USER", "LOGNAME", "USERNAME"].into_iter().find_map(environment);
    let user = settings.get("user").cloned().or(login).unwrap_or_default();
    if !settings.contains_key("password") {
        let file =
            settings.get("passfile").map(PathBuf::from).or_else(|| user_file(".pgpass", "pgpass.conf", &environment));
        let file = file
            .filter(|file| is_private(file))
            .and_then(|file| std::fs::read_to_string(file).ok())
            .unwrap_or_default();
        let host = if Some(settings["host"].as_str()) == socket { "localhost" } else { &settings["host"] };
        let password = find_password(&file, [host, &settings["port"], settings.get("dbname").unwrap_or(&user), &user]);
        settings.extend(password.map(|password| ("password".into(), password)));
    }
    settings.retain(|key, _| {
        !key.starts_with("ssl") && !["passfile", "service", "client_encoding"].contains(&key.as_str())
    });
    let hosts = settings.remove("host").unwrap_or_default();
    let pairs = settings
        .iter()
        .map(|(key, value)| (key.as_str(), value.as_str()))
        .chain(hosts.split(',').map(|host| ("host", host)));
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

fn tls(settings: &Settings) -> std::result::Result<TlsConnector, String> {
    let mode = settings.get("sslmode").map_or("prefer", String::as_str);
    let file = |key: &str, name: &str| match settings.get(key).filter(|path| *path != "system") {
        Some(path) => std::fs::read(path).map(Some).map_err(|error| format!("{key} {path} cannot be read: {error}")),
        None => {
            Ok(user_file(&format!(".postgresql/{name}"), name, &environment).and_then(|path| std::fs::read(path).ok()))
        }
    };
    let mut builder = TlsConnector::builder();
    if mode != "disable" {
        let roots = file("sslrootcert", "root.crt")?;
        // As in libpq, a root certificate is checked even where the mode does not ask for that.
        builder.danger_accept_invalid_certs(roots.is_none() && !mode.starts_with("verify"));
        builder.danger_accept_invalid_hostnames(mode != "verify-full").disable_built_in_roots(roots.is_some());
        if roots.is_none() && mode == "verify-ca" {
            return Err("sslmode=verify-ca needs sslrootcert, or a root.crt".into());
        }
        for root in roots
            .map_or(Ok(Vec::new()), |pem| Certificate::stack_from_pem(&pem))
            .map_err(|error| format!("sslrootcert: {error}"))?
        {
            builder.add_root_certificate(root);
        }
        if let Some((certificate, key)) = file("sslcert", "postgresql.crt")?.zip(file("sslkey", "postgresql.key")?) {
            builder.identity(
                Identity::from_pkcs8(&certificate, &key).map_err(|error| format!("sslcert or sslkey: {error}"))?,
            );
        }
    }
    builder.build().map_err(|error| error.to_string())
}
