//! The encryption of a connection, set up as libpq would.

use super::environment;
use super::settings::{Settings, user_file};
use native_tls::{Certificate, Identity, TlsConnector, TlsConnectorBuilder};
use postgres::Socket;
use postgres::tls::{MakeTlsConnect, TlsConnect};
use postgres_native_tls::TlsStream;
use std::sync::Arc;

/// A connector that is built only once a server agrees to encrypt, since building loads all the system's certificates.
#[derive(Clone)]
pub struct Tls {
    builder: Arc<TlsConnectorBuilder>,
    host: String,
}

impl MakeTlsConnect<Socket> for Tls {
    type Stream = TlsStream<Socket>;
    type TlsConnect = Tls;
    type Error = native_tls::Error;

    fn make_tls_connect(&mut self, host: &str) -> Result<Tls, Self::Error> {
        Ok(Tls { host: host.to_owned(), ..self.clone() })
    }
}

impl TlsConnect<Socket> for Tls {
    type Stream = TlsStream<Socket>;
    type Error = native_tls::Error;
    type Future = <postgres_native_tls::TlsConnector as TlsConnect<Socket>>::Future;

    fn connect(self, socket: Socket) -> Self::Future {
        match self.builder.build() {
            Ok(connector) => postgres_native_tls::TlsConnector::new(connector, &self.host).connect(socket),
            Err(error) => Box::pin(std::future::ready(Err(error))),
        }
    }
}

pub fn tls(settings: &Settings) -> Result<Tls, String> {
    let mode = settings.get("sslmode").map_or("prefer", String::as_str);
    let file = |key: &str, name: &str| match settings.get(key).filter(|path| *path != "system") {
        Some(path) => std::fs::read(path).map(Some).map_err(|error| format!("{key} {path} cannot be read: {error}")),
        None => {
            Ok(user_file(&format!(".postgresql/{name}"), name, &environment).and_then(|path| std::fs::read(path).ok()))
        }
    };
    let mut builder = TlsConnector::builder();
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
        builder
            .identity(Identity::from_pkcs8(&certificate, &key).map_err(|error| format!("sslcert or sslkey: {error}"))?);
    }
    Ok(Tls { builder: Arc::new(builder), host: String::new() })
}
