//! Checks that a group's query will load and run, and learns what it selects.

mod bindings;
mod dialect;
mod escapes;
mod fault;
mod guard;
mod idle;
mod joins;
mod length;
mod lookups;
mod oddities;
mod parse;
mod patterns;
mod pins;
mod plain;
mod refusals;
mod roles;
#[cfg(test)]
mod tests;
mod tokens;
mod value_lists;

use std::collections::BTreeSet;
use std::ops::Range;

pub use bindings::Binding;
pub use fault::Fault;
pub use lookups::Lookups;
pub use oddities::Doubt;
pub use patterns::{Pattern, Patterns, Slot};
pub use plain::{Departure, Uses};
use tokens::{Kind, Token, tokens};

use crate::diagnostic::budget::Budget;
use crate::diagnostic::{limits, text};

/// sparql-parser puts the caller's session in its place.
const SESSION: &str = "<SESSION_ID>";

/// Virtuoso 7.2.5 declares these itself.
const VIRTUOSO_PREFIXES: &str = "bif dawgt dbpedia dbpprop dc fn foaf geo go ldp math mesh mf nci obo ogc ogcgml ogcgs \
    ogcgsf ogcgsr ogcsf owl product protseq rdf rdfa rdfdf rdfs sc scovo sd sioc skos sql vcard vcard2006 virtcxml \
    virtrdf void xf xml xsd xsl10 xsl1999 xslwd yago";

/// Ranges are of bytes in `source`.
#[derive(Debug)]
pub struct Query {
    pub source: String,
    /// Without the white space and comments around it, on which sparql-parser fails to start.
    pub text: String,
    pub selected: Vec<(String, Binding)>,
    /// `SELECT *` gives its variables no order.
    pub selects_all: bool,
    pub doubts: Vec<(Doubt, Range<usize>)>,
    /// If it is plain.
    pub uses: Uses,
}

impl Query {
    pub fn selected_names(&self) -> impl Iterator<Item = &str> {
        self.selected.iter().map(|(name, _)| name.as_str())
    }

    pub fn binding(&self, variable: &str) -> Option<Binding> {
        self.selected.iter().find(|(name, _)| name == variable).map(|(_, binding)| *binding)
    }

    pub fn last_mention(&self, variable: &str) -> Option<Range<usize>> {
        tokens(&self.source).iter().rfind(|token| token.variable() == Some(variable)).map(Token::span)
    }

    /// As sparql-parser would send it, for a valid IRI. None if the session would land in a string, which it could end.
    pub fn for_session(&self, session: &str) -> Option<String> {
        let (mut text, mut end) = (String::new(), 0);
        for token in tokens(&self.text).iter().filter(|token| token.text.contains(SESSION)) {
            (token.text == SESSION).then_some(())?;
            text.extend([self.text.get(end..token.offset)?, "<", session, ">"]);
            end = token.end();
        }
        Some(text + self.text.get(end..)?)
    }

    pub fn text_at(&self, token: &Range<usize>) -> &str {
        self.source.get(token.clone()).unwrap_or_default()
    }

    /// What is doubtful about its members, once the parts that bear on neither them nor these parameters are left out.
    pub fn doubt_given(&self, parameters: &[String]) -> Option<(Doubt, Range<usize>)> {
        let tokens = tokens(&self.source);
        let doubt = || {
            let mut pattern = parse::select(&self.source, &tokens, &undeclared_prefixes(&tokens))?;
            idle::prune(&mut pattern, &mut parameters.iter().map(oxrdf::Variable::new_unchecked).collect());
            Ok(oddities::about_members(&pattern, &tokens))
        };
        on_large_stack(doubt).ok()?
    }

    /// Where the predicate of one of its [`Lookups`] is written, by its position among them.
    pub fn predicate_of_lookup(&self, position: usize) -> Option<Range<usize>> {
        let tokens = tokens(&self.source);
        let lookups =
            || Ok(parse::with_predicates_numbered(&self.source, &roles::assign(&tokens)).map(|it| Lookups::of(&it)));
        let lookups = on_large_stack(lookups).ok()??;
        let pattern = lookups.patterns.get(position)?;
        match &pattern.predicate {
            Slot::Variable(name) => self.last_mention(name),
            _ => {
                tokens.get(pattern.predicate()?.strip_prefix(parse::NUMBERED)?.parse::<usize>().ok()?).map(Token::span)
            }
        }
    }
}

/// `work` is the policy's [`limits::QUERY_WORK`].
pub fn analyse(source: &str, work: &mut Budget) -> Result<Query, Fault> {
    if source.len() > limits::QUERY_BYTES {
        return Err(Fault::limit(format!("is longer than {} bytes", limits::QUERY_BYTES)));
    }
    let too_complex = || Fault::limit("is too complex to check, alone or with the other queries");
    work.spend(source.len() / 64).ok_or_else(too_complex)?;
    let tokens = tokens(source);
    let (Some(first), Some(last)) = (tokens.first(), tokens.last()) else {
        return Err(Fault::invalid("is empty"));
    };
    let effort = guard::effort(&tokens)?;
    work.spend(effort.work).ok_or_else(too_complex)?;
    refuse_other_forms(&tokens)?;
    escapes::check(source, &tokens)?;
    let check = || check(source, source.get(first.offset..last.end()).unwrap_or(source), &tokens);
    if effort.is_slight() { check() } else { on_large_stack(check) }
}

/// Gives `read` the parsed query, with `session` for `<SESSION_ID>`, on a stack that is deep enough to walk it.
pub fn with_analysis<T: Send>(
    source: &str,
    session: &str,
    work: &mut Budget,
    read: impl FnOnce(&spargebra::Query) -> T + Send,
) -> Result<(Query, T), Fault> {
    // With its own IRIs, only a query that passed is safe to give to the parser.
    let analysis = analyse(source, work)?;
    let tokens = tokens(source);
    let parse = || parse::as_written(source, &tokens, session).map(|query| read(&query));
    Ok((analysis, if guard::effort(&tokens)?.is_slight() { parse() } else { on_large_stack(parse) }?))
}

/// The same, for any session. None if the query cannot be read.
fn with_parsed<T: Send>(
    source: &str,
    work: &mut Budget,
    read: impl FnOnce(&spargebra::Query) -> T + Send,
) -> Option<T> {
    with_analysis(source, parse::SESSION_IRI, work, read).ok().map(|(_, found)| found)
}

/// The strings in a text of Turtle or SPARQL that are written with the datatype `xsd:string`, with their quotes.
pub fn typed_strings(text: &str) -> Vec<&str> {
    let tokens = if text.contains("^^") { tokens(text) } else { Vec::new() };
    let is_string_type = |token: &Token| token.text.trim_end_matches('>').ends_with("string");
    let typed = tokens.array_windows().filter(|[_, suffix, datatype]| suffix.text == "^^" && is_string_type(datatype));
    typed.map(|[string, ..]| string.text).collect()
}

/// For each parameter, the texts to which the query pins it. None if it is free, or if the query cannot be read.
pub fn parameter_values(source: &str, parameters: &[String], work: &mut Budget) -> Vec<Option<BTreeSet<String>>> {
    let read = |query: &spargebra::Query| match query {
        spargebra::Query::Select { pattern, .. } => pins::of(pattern),
        _ => pins::Pins::default(),
    };
    let pins = with_parsed(source, work, read).unwrap_or_default();
    let texts = |parameter: &String| {
        let texts: BTreeSet<_> = pins.get(&oxrdf::Variable::new_unchecked(parameter))?.iter().map(text_of).collect();
        // A `>` ends the graph's IRI early.
        texts.iter().all(|text| !text.contains('>')).then_some(texts)
    };
    parameters.iter().map(texts).collect()
}

/// What sparql-parser puts into a graph's IRI for this value.
pub fn text_of(value: &oxrdf::Term) -> String {
    match value {
        oxrdf::Term::NamedNode(iri) => iri.as_str().to_owned(),
        oxrdf::Term::Literal(literal) => literal.value().to_owned(),
        oxrdf::Term::BlankNode(node) => node.to_string(),
    }
}

fn check(source: &str, text: &str, tokens: &[Token]) -> Result<Query, Fault> {
    let undeclared = undeclared_prefixes(tokens);
    let pattern = parse::select(source, tokens, &undeclared)?;
    let (of_virtuoso, unknown): (Vec<_>, Vec<_>) =
        undeclared.into_iter().partition(|(prefix, _)| VIRTUOSO_PREFIXES.split(' ').any(|known| known == *prefix));
    if let Some((prefixes, first_use)) = listed(&unknown) {
        return Err(Fault::invalid(format!("does not declare {prefixes}"))
            .at(first_use)
            .effect("every request with a session would fail")
            .help("add a PREFIX line to the query; the policy's own prefixes do not reach into it"));
    }
    let roles = roles::assign(tokens);
    dialect::check(source, &roles)?;
    length::check(&roles)?;

    let mut doubts = Vec::from_iter(oddities::about_members(&pattern, tokens));
    let mut uses = Uses::default();
    match (refusals::first(&roles), plain::check(tokens)) {
        (Some((refusal, token)), _) => doubts.push((Doubt::Refused(refusal), token)),
        (None, Err((departure, token))) => doubts.push((Doubt::NotPlain(departure), token)),
        (None, Ok(found)) => uses = found,
    }
    doubts.extend(listed(&of_virtuoso).map(|(prefixes, first_use)| (Doubt::VirtuosoPrefixes(prefixes), first_use)));
    let mut form = tokens.iter().skip_while(|token| is_prologue(token));
    let selects_all = form.find(|token| token.kind != Kind::Word).is_some_and(|token| token.text == "*");
    Ok(Query {
        source: source.to_owned(),
        text: text.to_owned(),
        selected: bindings::selected(&pattern),
        selects_all,
        doubts,
        uses,
    })
}

fn refuse_other_forms(tokens: &[Token]) -> Result<(), Fault> {
    let other_forms = ["ASK", "CONSTRUCT", "DESCRIBE", "INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE"];
    match tokens.iter().find(|token| !is_prologue(token)) {
        Some(form) if other_forms.iter().any(|other| form.is_keyword(other)) => {
            Err(Fault::not_select().at(form.span()))
        }
        _ => Ok(()),
    }
}

/// The query without its layout and comments, and with its keywords in upper case.
///
/// A query that sparql-parser may read otherwise than we do is one word, so that any change to it is a difference.
pub fn words(source: &str, work: &mut Budget) -> Vec<String> {
    if analyse(source, work).is_err() {
        return vec![source.to_owned()];
    }
    let mut words: Vec<String> = Vec::new();
    let mut previous: Option<Token> = None;
    for token in tokens(source) {
        // `<p> +1` has a number for its object, and `<p>+ 1` a path for its predicate.
        let is_signed = token.kind == Kind::Number
            && previous.is_some_and(|sign| matches!(sign.text, "+" | "-") && sign.end() == token.offset);
        let is_keyword = token.kind == Kind::Word && token.text.chars().all(|it| it.is_ascii_alphabetic());
        match words.last_mut() {
            Some(sign) if is_signed => *sign += token.text,
            _ if is_keyword => words.push(token.text.to_uppercase()),
            _ => words.push(token.text.to_owned()),
        }
        previous = Some(token);
    }
    words
}

pub fn looks_like_query(text: &str) -> bool {
    let tokens = tokens(text::start(text, limits::QUERY_BYTES));
    let form = tokens.iter().find(|token| !is_prologue(token));
    form.is_some_and(|it| it.is_keyword("SELECT") || it.is_keyword("ASK")) && tokens.iter().any(|it| it.text == "{")
}

fn is_prologue(token: &Token) -> bool {
    token.kind == Kind::Iri || token.text.ends_with(':') || token.is_keyword("PREFIX") || token.is_keyword("BASE")
}

/// A prefix, and where it is first used.
type PrefixUse<'a> = (&'a str, Range<usize>);

fn undeclared_prefixes<'a>(tokens: &[Token<'a>]) -> Vec<PrefixUse<'a>> {
    let prefix = |token: &Token<'a>| Some((token.name_parts()?.0, token.span()));
    let mut seen: BTreeSet<_> =
        tokens.iter().take_while(|token| is_prologue(token)).filter_map(prefix).map(|(prefix, _)| prefix).collect();
    tokens.iter().filter_map(prefix).filter(|(prefix, _)| *prefix != "_" && seen.insert(prefix)).collect()
}

/// Their names in words, and the first use of any.
fn listed(prefixes: &[PrefixUse]) -> Option<(String, Range<usize>)> {
    let (_, first_use) = prefixes.first()?;
    Some((text::some_of(prefixes.iter().map(|(prefix, _)| format!("{prefix}:"))), first_use.clone()))
}

/// A chain such as `a || b || …` parses to a tree as deep as the chain is long.
fn on_large_stack<T: Send>(work: impl FnOnce() -> Result<T, Fault> + Send) -> Result<T, Fault> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(128 << 20).spawn_scoped(scope, work);
        let finished = thread.ok().and_then(|thread| thread.join().ok());
        finished.unwrap_or_else(|| Err(Fault::limit("could not be checked")))
    })
}
