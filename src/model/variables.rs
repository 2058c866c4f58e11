//! What a `config.lisp` calls the server's settings, for those who read one and those who write one.

pub const BACKEND: &str = "client::*backend*";
pub const MAX_CONNECTIONS: &str = "client::*max-concurrent-connections*";
pub const LOG_QUERIES: &str = "client::*log-sparql-query-roundtrip*";
pub const LOG_REQUESTS: &str = "server::*log-incoming-requests-p*";
pub const LOG_MESSAGE_BUS: &str = "delta-messenger::*log-delta-messenger-message-bus-processing*";
pub const READ_TIMEOUT: &str = "dexador.util:*default-read-timeout*";
pub const CONNECT_TIMEOUT: &str = "dexador.util:*default-connect-timeout*";
pub const STRING_MAX_SIZE: &str = "support::*string-max-size*";
pub const ALLOW_CONSTRUCT: &str = "handle-update-unit::*allow-construct-query-p*";
pub const UNWRITTEN_DATA: &str = "handle-update-unit::*unwritten-data-actions*";

/// The file that the last form writes the revision to.
pub const LOADED_MARKER: &str = "/tmp/odrl-policy-loaded";
