//! A test file, as it is written.

use serde::{Deserialize, Deserializer};

use crate::diagnostic::{Code, Diagnostic, Source, Span, typos};
use crate::syntax::yaml::{self, Fields};
use crate::tools::can::Action;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a mapping with policy, data and callers")]
pub struct Tests {
    /// A path from the test file's folder.
    pub policy: String,
    /// Which OdrlPolicy to take, if that file holds several.
    pub name: Option<String>,
    #[serde(default)]
    pub data: String,
    pub callers: Vec<CallerTest>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a caller, with a name")]
pub struct CallerTest {
    pub name: String,
    #[serde(default, deserialize_with = "not_null")]
    pub session: Option<String>,
    /// Groups that are given, where a session's are worked out.
    #[serde(default, rename = "as")]
    pub given_groups: Vec<String>,
    #[serde(default, deserialize_with = "not_null")]
    pub scope: Option<String>,
    /// Exactly the groups that the caller must get.
    #[serde(default, deserialize_with = "not_null")]
    pub groups: Option<Vec<String>>,
    #[serde(default)]
    pub can: Vec<RequestTest>,
    #[serde(default)]
    pub cannot: Vec<RequestTest>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a request, such as `read: GRAPH`")]
pub struct RequestTest {
    read: Option<String>,
    insert: Option<String>,
    delete: Option<String>,
    /// Where the triples must land.
    #[serde(default, deserialize_with = "not_null")]
    pub graph: Option<String>,
}

/// A key without a value would otherwise drop an expectation in silence.
fn not_null<'de, D: Deserializer<'de>, T: Deserialize<'de>>(value: D) -> Result<Option<T>, D::Error> {
    T::deserialize(value).map(Some)
}

impl RequestTest {
    /// None unless it has exactly one.
    pub fn action(&self) -> Option<(Action, &str)> {
        let given = [(Action::Read, &self.read), (Action::Insert, &self.insert), (Action::Delete, &self.delete)];
        let mut given = given.into_iter().filter_map(|(action, what)| Some((action, what.as_deref()?)));
        given.next().filter(|_| given.next().is_none())
    }
}

pub struct TestFile {
    pub tests: Tests,
    pub fields: Fields,
}

pub fn invalid(span: &Span, message: impl AsRef<str>) -> Diagnostic {
    Diagnostic::new(Code::InvalidTest, span, message)
}

impl TestFile {
    pub fn read(source: &Source) -> Result<Self, Box<Diagnostic>> {
        let fields = yaml::scan(source)?;
        let (documents, error) = yaml::documents(source, yaml::Dialect::Standard, &mut yaml::Size::default());
        error.map_or(Ok(()), Err)?;
        let mut written = documents.into_iter().zip(fields).filter(|(document, _)| !document.is_null());
        let (document, fields) =
            written.next().ok_or_else(|| invalid(&source.rest_of_line(1, 0), "the file has no test"))?;
        if let Some((_, second)) = written.next() {
            return Err(invalid(&second.span(""), "a test file has one YAML document")
                .help("give this one a file of its own")
                .into());
        }
        let tests: Tests = serde_path_to_error::deserialize(document).map_err(|error| {
            let (path, cause) = (error.path().to_string(), error.inner().to_string());
            invalid(&fields.span(&path), format!("{path}: {cause}").trim_start_matches(".: "))
                .suggest(likely_field(&cause))
        })?;
        if tests.callers.is_empty() {
            return Err(invalid(&fields.span("callers"), "the file has no test").into());
        }
        Ok(Self { tests, fields })
    }
}

/// From serde's "unknown field `a`, expected one of `b`, `c`".
fn likely_field(cause: &str) -> Option<&str> {
    let mut fields = cause.strip_prefix("unknown field ")?.split('`').skip(1).step_by(2);
    typos::closest(fields.next()?, fields)
}
