//! A test file, as it is written. Doc comments here are what an editor shows.

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer};

use crate::diagnostic::{Code, Diagnostic, Source, Span, typos};
use crate::syntax::yaml::{self, Fields};
use crate::tools::can::Action;

/// Scenarios for `odrl-operator test`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase", expecting = "a mapping with policy, data and callers")]
pub struct Tests {
    /// The policy's file, from the test file's folder.
    pub policy: String,
    /// Which OdrlPolicy to take, if that file holds several.
    pub name: Option<String>,
    /// A file with what the store holds, from the test file's folder.
    #[serde(default, deserialize_with = "not_null")]
    pub data_file: Option<String>,
    /// What the store holds, as TriG, N-Quads or Turtle. It adds to dataFile.
    #[serde(default)]
    pub data: String,
    /// Who asks, and what they must and must not be able to do.
    pub callers: Vec<CallerTest>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a caller, with a name")]
pub struct CallerTest {
    /// What a report calls the caller.
    pub name: String,
    /// The IRI of their session. The groups' queries are run on the data.
    #[serde(default, deserialize_with = "not_null")]
    pub session: Option<String>,
    /// Their groups, each as NAME or NAME=VALUE, in place of a session.
    #[serde(default, rename = "as")]
    pub given_groups: Vec<String>,
    /// The mu-auth-scope of their requests.
    #[serde(default, deserialize_with = "not_null")]
    pub scope: Option<String>,
    /// Exactly the groups that they must get.
    #[serde(default, deserialize_with = "not_null")]
    pub groups: Option<Vec<String>>,
    /// Requests that must be allowed.
    #[serde(default)]
    pub can: Vec<RequestTest>,
    /// Requests that must be refused.
    #[serde(default)]
    pub cannot: Vec<RequestTest>,
}

/// Exactly one of read, insert and delete.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a request, such as `read: GRAPH`")]
pub struct RequestTest {
    /// A graph's name or IRI.
    read: Option<String>,
    /// Triples, as Turtle.
    insert: Option<String>,
    /// Triples, as Turtle.
    delete: Option<String>,
    /// The graph in which the triples must land.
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
