//! Keeps passwords out of messages and stored settings.

use regex::Regex;
use std::sync::LazyLock;

static PASSWORDS: LazyLock<Vec<Regex>> = LazyLock::new(|| {
    let in_url = r"(://[^:/@\s]*:)\S*(@)";
    let in_query = r"(?i)([?&](?:password|pwd)=)[^&\s]*()";
    let in_settings = r#"(?i)((?:^|[^?&])(?:password|pwd)\s*=\s*)(?:'(?:\\.|[^'\\])*'?|"[^"]*"|(?:\\.|\S)*)()"#;
    [in_url, in_query, in_settings].iter().filter_map(|pattern| Regex::new(pattern).ok()).collect()
});

/// Replaces each password in a URL or a libpq string with `***`.
pub fn redact(text: &str) -> String {
    if !text.contains(['@', '=']) {
        return text.to_owned();
    }
    PASSWORDS.iter().fold(text.to_owned(), |text, pattern| pattern.replace_all(&text, "${1}***${2}").into_owned())
}

#[cfg(test)]
mod tests {
    use super::redact;

    #[test]
    fn passwords_vanish_and_the_rest_stays() {
        for (text, shown) in [
            ("postgresql://gis:s3@c/ret@db/city", "postgresql://gis:***@db/city"),
            ("postgresql://db/city?password=secret&user=a", "postgresql://db/city?password=***&user=a"),
            (r"PG:dbname=a password='two \' words' user=b", "PG:dbname=a password=*** user=b"),
            ("PASSWORD = a&b host=c", "PASSWORD = *** host=c"),
            ("postgresql://gis@db:5432/city", "postgresql://gis@db:5432/city"),
        ] {
            assert_eq!(redact(text), shown);
        }
    }
}
