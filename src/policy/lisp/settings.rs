//! The server's own variables and functions, as fields of `spec.server`.

use super::reader::Reader;
use super::values::Constant;
use crate::diagnostic::{Code, typos};
use crate::model::variables::*;
use crate::model::{TypeForPrefix, UnwrittenDataAction};
use crate::syntax::lisp::read::Form;

const DELTA_HANDLERS: &str = "delta-messenger::*delta-handlers*";
const GROUPS: &str = "acl::*access-specifications*";
const GRAPHS: &str = "acl::*graphs*";
const RIGHTS: &str = "acl::*rights*";
const USE_ODRL: &str = "odrl-config::*use-odrl-config-p*";
const PREFIXES: &str = "prefix:*prefixes*";
const PROTOCOL_CHECK: &str = "prefix:*uri-protocol-check-on-prefix-expansion*";

const VARIABLES: [&str; 17] = [
    BACKEND,
    MAX_CONNECTIONS,
    LOG_QUERIES,
    LOG_REQUESTS,
    LOG_MESSAGE_BUS,
    READ_TIMEOUT,
    CONNECT_TIMEOUT,
    STRING_MAX_SIZE,
    ALLOW_CONSTRUCT,
    UNWRITTEN_DATA,
    DELTA_HANDLERS,
    GROUPS,
    GRAPHS,
    RIGHTS,
    PREFIXES,
    PROTOCOL_CHECK,
    USE_ODRL,
];

/// The server's variable with this symbol's name, and its package.
fn variable_named(place: &Form) -> Option<(&'static str, &'static str)> {
    VARIABLES.into_iter().find_map(|variable| {
        let (package, name) = variable.split_once(':')?;
        name.trim_start_matches(':').eq_ignore_ascii_case(place.symbol()?).then_some((variable, package))
    })
}

pub fn is_server_variable(place: &Form) -> bool {
    variable_named(place).is_some()
}

pub fn likely_variable(place: &Form) -> Option<&'static str> {
    likely_variable_named(place.symbol()?)
}

/// The setting that this name is a slip of.
pub fn likely_variable_named(name: &str) -> Option<&'static str> {
    let names = VARIABLES.into_iter().filter_map(|variable| variable.rsplit(':').next());
    // The server has this one too.
    typos::closest(name, names).filter(|likely| !likely.eq_ignore_ascii_case(name) && name != "*BACKENDS*")
}

/// The name of the file, if the path leads to one that is mounted beside `config.lisp`.
pub fn file_beside(path: &str) -> Option<&str> {
    let folders = ["/config/", "/app/config/", "./config/", "config/"];
    folders.iter().find_map(|folder| path.strip_prefix(folder)).filter(|file| crate::model::is_includable(file))
}

impl Reader<'_> {
    /// None if the value does not fit the field.
    pub fn set(&mut self, place: &Form, value: Constant) -> Option<()> {
        let (variable, home) = variable_named(place)?;
        let package = place.package().unwrap_or(&self.package).to_lowercase();
        let is_reexported = matches!((home, package.as_str()), ("dexador.util", "dexador" | "dex"));
        if package != home && !is_reexported {
            let message =
                format!("{} is set in the package {package}, but the server reads {variable}", place.outline());
            self.flag::<()>(Code::NoEffect, &place.span, message);
            return Some(());
        }
        let (server, declared, is_nil) = (&mut self.server, &mut self.declared, value == Constant::NIL);
        let positive = match value {
            Constant::Integer(number) => i32::try_from(number).ok().filter(|number| *number > 0),
            _ => None,
        };
        match variable {
            BACKEND => {
                server.backends = value.strings().filter(|urls| !urls.is_empty())?;
                self.backends = server.backends.iter().map(|url| (url.clone(), place.span.clone())).collect();
            }
            MAX_CONNECTIONS => server.max_concurrent_connections = Some(positive?),
            READ_TIMEOUT => server.read_timeout_seconds = Some(positive?),
            CONNECT_TIMEOUT => server.connect_timeout_seconds = Some(positive?),
            STRING_MAX_SIZE => server.string_max_size = Some(if is_nil { 0 } else { positive? }),
            LOG_QUERIES => server.log_sparql_queries = Some(!is_nil),
            LOG_REQUESTS => server.log_incoming_requests = Some(!is_nil),
            LOG_MESSAGE_BUS => server.log_delta_message_bus = Some(!is_nil),
            ALLOW_CONSTRUCT => server.allow_construct_query = Some(!is_nil),
            UNWRITTEN_DATA => {
                server.unwritten_data_actions = Some(value.items().iter().map(action).collect::<Option<_>>()?)
            }
            USE_ODRL => declared.uses_odrl = !is_nil,
            PROTOCOL_CHECK => declared.any_protocol = is_nil,
            DELTA_HANDLERS if is_nil => {
                (server.delta_targets, server.log_deltas, self.delta_targets) = Default::default()
            }
            PREFIXES if is_nil => declared.prefixes.clear(),
            GROUPS | GRAPHS | RIGHTS if is_nil => {
                let dropped = match variable {
                    GROUPS => std::mem::take(&mut declared.groups).len(),
                    GRAPHS => std::mem::take(&mut declared.graphs).len(),
                    _ => {
                        declared.includes.clear();
                        std::mem::take(&mut declared.grants).len()
                    }
                };
                if dropped > 0 {
                    let message = format!("what {} held so far is thrown away here", place.outline());
                    self.flag::<()>(Code::NoEffect, &place.span, message);
                }
            }
            _ => return None,
        }
        Some(())
    }

    /// None if this is not a call that a field stands for.
    pub fn call_setting(&mut self, operator: &str, arguments: &[Form]) -> Option<()> {
        let mut string = |form| self.optional(form)?.string().map(str::to_owned);
        match (operator, arguments) {
            ("ADD-DELTA-LOGGER", []) => self.server.log_deltas = Some(true),
            ("ADD-DELTA-MESSENGER", [target, options @ ..]) if is_post(options) => {
                let url = string(target)?;
                self.server.delta_targets.push(url.clone());
                self.delta_targets.push((url, target.span.clone()));
            }
            ("ADD-TYPE-FOR-PREFIX", [prefix, class]) => {
                let known = TypeForPrefix { prefix: string(prefix)?, r#type: string(class)? };
                self.server.types_for_prefixes.push(known);
            }
            _ => return None,
        }
        Some(())
    }
}

fn is_post(options: &[Form]) -> bool {
    options.is_empty() || options.iter().map(Form::keyword).eq([Some("METHOD"), Some("POST")])
}

fn action(keyword: &Constant) -> Option<UnwrittenDataAction> {
    let actions = [(":LOG", UnwrittenDataAction::Log), (":ERROR", UnwrittenDataAction::Error)];
    actions.into_iter().find(|(name, _)| keyword.is_symbol(name)).map(|(_, action)| action)
}
