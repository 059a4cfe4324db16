//! The report's section on a response standard.

use super::Run;
use serde_json::Value;

/// Null where the run has no standard.
pub fn section(_: Run) -> Value {
    Value::Null
}
