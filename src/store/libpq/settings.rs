//! Connection settings from where libpq finds them: the string, a service file, `PG*` variables and `.pgpass`.

use percent_encoding::percent_decode_str;
use std::collections::BTreeMap;
use std::path::PathBuf;

/// The settings that are understood, each with its environment variable.
const KEYS: &[(&str, &str)] = &[
    ("host", "PGHOST"),
    ("hostaddr", "PGHOSTADDR"),
    ("port", "PGPORT"),
    ("dbname", "PGDATABASE"),
    ("user", "PGUSER"),
    ("password", "PGPASSWORD"),
    ("passfile", "PGPASSFILE"),
    ("service", "PGSERVICE"),
    ("options", "PGOPTIONS"),
    ("application_name", "PGAPPNAME"),
    ("connect_timeout", "PGCONNECT_TIMEOUT"),
    ("sslmode", "PGSSLMODE"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslcert", "PGSSLCERT"),
    ("sslkey", "PGSSLKEY"),
    ("channel_binding", "PGCHANNELBINDING"),
    ("target_session_attrs", "PGTARGETSESSIONATTRS"),
    ("keepalives", ""),
    ("keepalives_idle", ""),
    ("keepalives_interval", ""),
    ("keepalives_count", ""),
    ("tcp_user_timeout", ""),
    ("sslcrl", "PGSSLCRL"),
    ("gssencmode", "PGGSSENCMODE"),
];

/// Settings that a shared service file may hold, and that change nothing here.
const IDLE: &[&str] =
    &["client_encoding", "fallback_application_name", "gsslib", "krbsrvname", "sslcompression", "sslsni"];

pub type Settings = BTreeMap<String, String>;
/// Looks up an environment variable.
pub type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

/// The string's own settings, then its service's, then the environment's. No error repeats any of the string.
pub fn resolve(connection: &str, environment: Environment) -> Result<Settings, String> {
    let mut settings = match connection.split_once("://") {
        Some(("postgresql" | "postgres", rest)) => from_url(rest)?,
        _ => from_pairs(connection)?,
    };
    settings.retain(|_, value| !value.is_empty());
    if let Some(service) = settings.get("service").cloned().or_else(|| environment("PGSERVICE")) {
        for (key, value) in from_service(&service, environment)? {
            settings.entry(key).or_insert(value);
        }
    }
    settings.retain(|key, _| !IDLE.contains(&key.as_str()));
    let known: Vec<&str> = KEYS.iter().map(|key| key.0).collect();
    if let Some(key) = settings.keys().find(|key| !known.contains(&key.as_str())) {
        let guess = crate::text::closest(key, &known).map(|guess| format!("; did you mean '{guess}'?"));
        return Err(format!(
            "a setting is not supported{}",
            guess.unwrap_or_else(|| format!("; use {}", known.join(", ")))
        ));
    }
    for (key, value) in
        KEYS.iter().filter(|key| !key.1.is_empty()).filter_map(|(key, variable)| Some((key, environment(variable)?)))
    {
        settings.entry(key.to_string()).or_insert(value);
    }
    // A safeguard that was asked for is never left out in silence.
    if settings.remove("gssencmode").is_some_and(|mode| mode == "require") || settings.contains_key("sslcrl") {
        return Err("gssencmode=require and sslcrl are not supported".into());
    }
    if settings.get("sslrootcert").is_some_and(|roots| roots == "system")
        && settings.entry("sslmode".into()).or_insert("verify-full".into()) != "verify-full"
    {
        return Err("sslrootcert=system needs sslmode=verify-full".into());
    }
    Ok(settings)
}

/// The settings for each server in a list such as `host=a,b port=5432,5433`, in the order in which to try them.
pub fn each_server(settings: &Settings) -> Result<Vec<Settings>, String> {
    let lists = ["host", "hostaddr", "port"]
        .map(|key| (key, Vec::from_iter(settings.get(key).map_or("", String::as_str).split(','))));
    let servers = lists[0].1.len().max(lists[1].1.len());
    if lists.iter().any(|(_, list)| list.len() != 1 && list.len() != servers) {
        return Err("give one port, or one for each host".into());
    }
    let server = |index: usize| {
        let mut settings = settings.clone();
        settings.extend(lists.iter().map(|(key, list)| (key.to_string(), list[index % list.len()].to_owned())));
        settings.retain(|_, value| !value.is_empty());
        settings
    };
    Ok((0..servers).map(server).collect())
}

fn from_url(url: &str) -> Result<Settings, String> {
    let decode = |text: &str| {
        percent_decode_str(text).decode_utf8().map(String::from).map_err(|_| "the URL is not UTF-8".to_owned())
    };
    let (url, query) = url.split_once('?').unwrap_or((url, ""));
    let (login, url) = url.rsplit_once('@').unwrap_or(("", url));
    let (user, password) = login.split_once(':').unwrap_or((login, ""));
    let (servers, dbname) = url.split_once('/').unwrap_or((url, ""));
    let servers =
        servers.split(',').map(|server| match server.rsplit_once(':').filter(|(_, port)| !port.ends_with(']')) {
            Some((host, port)) => (host.trim_matches(['[', ']']), port),
            None => (server.trim_matches(['[', ']']), ""),
        });
    let (hosts, ports): (Vec<&str>, Vec<&str>) = servers.unzip();
    let (hosts, ports) = (hosts.join(","), ports.join(","));
    let mut pairs =
        vec![("user", user), ("password", password), ("host", &hosts), ("port", &ports), ("dbname", dbname)];
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        pairs.push(pair.split_once('=').ok_or("the URL has a parameter with no '='; write ? in a password as %3F")?);
    }
    pairs.into_iter().map(|(key, value)| Ok((decode(key)?, decode(value)?))).collect()
}

fn from_pairs(mut text: &str) -> Result<Settings, String> {
    let mut settings = Settings::new();
    while !text.trim().is_empty() {
        let (key, rest) =
            text.split_once('=').ok_or("a setting has no '='; put a value with spaces in single quotes")?;
        let rest = rest.trim_start();
        let is_quoted = rest.starts_with('\'');
        let (mut characters, mut value) = (rest[usize::from(is_quoted)..].chars(), String::new());
        loop {
            match characters.next() {
                Some('\\') => value.extend(characters.next()),
                Some('\'') if is_quoted => break,
                Some(character) if is_quoted || !character.is_whitespace() => value.push(character),
                None if is_quoted => return Err("a quote is not closed".into()),
                _ => break,
            }
        }
        settings.insert(key.trim().to_owned(), value);
        text = characters.as_str();
    }
    Ok(settings)
}

/// One of libpq's files for this user, by its Unix and its Windows name.
pub fn user_file(unix: &str, windows: &str, environment: Environment) -> Option<PathBuf> {
    if cfg!(windows) {
        Some(PathBuf::from(environment("APPDATA")?).join("postgresql").join(windows))
    } else {
        Some(PathBuf::from(environment("HOME")?).join(unix))
    }
}

fn from_service(name: &str, environment: Environment) -> Result<Settings, String> {
    let own = environment("PGSERVICEFILE")
        .map(PathBuf::from)
        .or_else(|| user_file(".pg_service.conf", ".pg_service.conf", environment));
    let shared =
        PathBuf::from(environment("PGSYSCONFDIR").unwrap_or("/etc/postgresql-common".into())).join("pg_service.conf");
    for text in own.into_iter().chain([shared]).filter_map(|path| std::fs::read_to_string(path).ok()) {
        let mut lines =
            text.trim_start_matches('\u{feff}').lines().map(str::trim).filter(|line| !line.starts_with('#'));
        if lines.any(|line| line == format!("[{name}]")) {
            let pairs = lines.take_while(|line| !line.starts_with('[')).filter_map(|line| line.split_once('='));
            return Ok(pairs.map(|(key, value)| (key.trim().to_owned(), value.trim().to_owned())).collect());
        }
    }
    Err(format!("no service file defines the service '{name}'"))
}

/// The password on the first line of a password file that fits a host, port, database and user.
pub fn find_password(file: &str, wanted: [&str; 4]) -> Option<String> {
    file.lines().filter(|line| !line.starts_with('#')).find_map(|line| {
        let (mut fields, mut characters) = (vec![String::new()], line.chars());
        while let Some(character) = characters.next() {
            match character {
                ':' => fields.push(String::new()),
                '\\' => fields.last_mut()?.extend(characters.next()),
                _ => fields.last_mut()?.push(character),
            }
        }
        let fits = fields.iter().zip(wanted).all(|(field, wanted)| field == "*" || field == wanted);
        fields.into_iter().nth(4).filter(|_| fits)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flat(settings: Settings) -> String {
        settings.into_iter().map(|(key, value)| format!("{key}={value};")).collect()
    }

    #[test]
    fn a_url_and_a_libpq_string_say_the_same() {
        for connection in [
            "postgresql://gis:it%27s%20me@[::1]:5433/city?sslmode=require",
            r"host=::1 port = 5433 dbname=city user=gis password='it\'s me' sslmode=require",
        ] {
            let settings = resolve(connection, &|_| None).unwrap();
            assert_eq!(flat(settings), "dbname=city;host=::1;password=it's me;port=5433;sslmode=require;user=gis;");
        }
    }

    #[test]
    fn the_string_beats_the_service_which_beats_the_environment() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "[other]\nport=1\n[city]\n# note\nhost=service\nuser=service\n[last]\nport=2\n").unwrap();
        let environment = |name: &str| match name {
            "PGSERVICEFILE" => Some(file.path().display().to_string()),
            "PGHOST" | "PGUSER" | "PGDATABASE" => Some("environment".into()),
            _ => None,
        };
        let settings = resolve("service=city user=string", &environment).unwrap();
        assert_eq!(flat(settings), "dbname=environment;host=service;service=city;user=string;");
    }

    #[test]
    fn the_first_fitting_line_gives_the_password() {
        let file = "db:5432:other:gis:no\n*:*:city:gis:a\\:b\n*:*:*:*:late";
        assert_eq!(find_password(file, ["db", "5432", "city", "gis"]).as_deref(), Some("a:b"));
    }
}
