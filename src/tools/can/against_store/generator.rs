//! Seeded queries in and around the plain part of SPARQL, and data for them.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

pub const PROLOGUE: &str = "PREFIX e: <http://e.test/> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>";
pub const GRAPHS: &[&str] = &["e:one", "e:two"];
const RESOURCES: &[&str] = &["e:a", "e:b", "e:c"];
const LINKS: &[&str] = &["e:link", "e:link", "e:other", "a"];
const STRINGS: &[&str] = &["'x'", "'y'", "'xY z'", "'é'", "''"];

/// Each predicate with the objects that it has.
const PROPERTIES: &[(&str, &[&str])] = &[
    ("e:text", STRINGS),
    ("e:text", STRINGS),
    ("e:label", &["'x'@en", "'y'@nl", "'x'"]),
    ("e:number", &["0", "1", "2", "10"]),
    ("e:flag", &["true", "false"]),
    ("e:mixed", &["'x'", "e:a", "'http://e.test/a'", "2", "'2'", "'x'@en"]),
    ("e:odd", &["'x'^^xsd:string", "'02'^^xsd:integer", "2.0", "true", "1", "'x'"]),
];

pub struct Generator {
    random: TestRng,
    /// The variables so far, each with the constants that it may meet.
    variables: Vec<(String, &'static [&'static str])>,
}

impl Generator {
    pub fn new(seed: u8) -> Self {
        Self { random: TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]), variables: Vec::new() }
    }

    fn below(&mut self, limit: usize) -> usize {
        self.random.next_u32() as usize % limit
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    fn several(&mut self, most: usize, separator: &str, mut part: impl FnMut(&mut Self) -> String) -> String {
        (0..=self.below(most)).map(|_| part(self)).collect::<Vec<_>>().join(separator)
    }

    /// As TriG, and as the inside of an INSERT DATA but for the word GRAPH.
    pub fn data(&mut self) -> Vec<String> {
        let triple = |this: &mut Self| {
            let subject = this.pick(&["e:session", "e:session", "e:a", "e:b", "e:c"]);
            let link = (this.pick(LINKS), RESOURCES);
            let (predicate, objects) = if this.below(5) < 2 { link } else { this.pick(PROPERTIES) };
            format!("{subject} {predicate} {} .", this.pick(objects))
        };
        GRAPHS
            .iter()
            .map(|graph| format!("{graph} {{ {} }}", (0..25).map(|_| triple(self)).collect::<String>()))
            .collect()
    }

    /// With its parameters.
    pub fn query(&mut self) -> (String, Vec<String>) {
        self.variables.clear();
        let body = self.group(2);
        let mut selected: Vec<_> = (0..=self.below(2)).map(|_| self.variable().0).collect();
        selected.dedup();
        let order = match self.below(6) {
            0 => format!("ORDER BY {}", selected.join(" ")),
            1 => format!("ORDER BY DESC({})", selected[0]),
            _ => String::new(),
        };
        let (distinct, limit) = (self.pick(&["", "DISTINCT"]), self.pick(&["", "", "", "LIMIT 1", "LIMIT 3"]));
        let parameters =
            selected.iter().take(self.below(4)).map(|variable| variable.trim_start_matches('?').to_owned()).collect();
        (format!("{PROLOGUE} SELECT {distinct} {} WHERE {body} {order} {limit}", selected.join(" ")), parameters)
    }

    fn new_variable(&mut self, constants: &'static [&'static str]) -> String {
        let name = format!("?v{}", self.variables.len());
        self.variables.push((name.clone(), constants));
        name
    }

    fn variable(&mut self) -> (String, &'static [&'static str]) {
        if self.variables.is_empty() {
            self.new_variable(RESOURCES);
        }
        self.pick(&self.variables.clone())
    }

    /// Mostly a new variable.
    fn object(&mut self, constants: &'static [&'static str]) -> String {
        let alike: Vec<_> = self.variables.iter().filter(|it| it.1 == constants).map(|it| it.0.clone()).collect();
        match self.below(6) {
            0 => self.pick(constants).to_owned(),
            1 if !alike.is_empty() => self.pick(&alike),
            _ => self.new_variable(constants),
        }
    }

    fn triples(&mut self) -> String {
        let resources = self.variables.iter().filter(|it| it.1 == RESOURCES).map(|it| it.0.clone());
        let subjects: Vec<_> = resources.chain(["<SESSION_ID>".to_owned()]).collect();
        format!("{} {} .", self.pick(&subjects), self.several(2, " ; ", Self::property))
    }

    fn property(&mut self) -> String {
        let (link, other, (predicate, constants)) = (self.pick(LINKS), self.pick(LINKS), self.pick(PROPERTIES));
        match self.below(14) {
            0..4 => format!("{link} {}", self.object(RESOURCES)),
            4..9 => format!("{predicate} {}", self.object(constants)),
            9 => format!("{link}/{predicate} {}", self.object(constants)),
            10 => format!("{link}/^{other} {}", self.object(RESOURCES)),
            11 => format!("{link}/{other}{}/{predicate} {}", self.pick(&["*", "+"]), self.object(constants)),
            12 => format!("{link} [ {predicate} {} ]", self.object(constants)),
            _ => format!("{link} {}, {}", self.object(RESOURCES), self.object(RESOURCES)),
        }
    }

    fn group(&mut self, depth: usize) -> String {
        let first = if self.below(4) == 0 { self.element(depth) } else { self.triples() };
        format!("{{ {first} {} }}", (0..self.below(depth + 2)).map(|_| self.element(depth) + " ").collect::<String>())
    }

    fn element(&mut self, depth: usize) -> String {
        match self.below(if depth == 0 { 7 } else { 15 }) {
            0 | 1 => self.triples(),
            2..5 => format!("FILTER({})", self.condition(2)),
            5 => format!("BIND({} AS {})", self.value(2), self.new_variable(STRINGS)),
            6 => {
                let (variable, constants) = self.variable();
                let listed: Vec<_> =
                    constants.iter().copied().cycle().skip(self.below(5)).take(1 + self.below(3)).collect();
                format!("VALUES {variable} {{ {} }}", listed.join(" "))
            }
            7 | 8 => format!("OPTIONAL {}", self.group(depth - 1)),
            9 | 10 => format!("GRAPH {} {}", self.pick(GRAPHS), self.group(depth - 1)),
            11 | 12 => {
                // Both branches name their variables alike, as people's do.
                let before = self.variables.len();
                let left = self.group(depth - 1);
                self.variables.truncate(before);
                format!("{left} UNION {}", self.group(depth - 1))
            }
            _ => {
                let (before, inner) = (self.variables.len(), self.group(depth - 1));
                self.variables.truncate(before);
                self.pick(&["FILTER EXISTS @", "FILTER NOT EXISTS @", "FILTER(NOT EXISTS @)"]).replace('@', &inner)
            }
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        let (variable, constants) = self.variable();
        let (constant, string) = (self.pick(constants), self.pick(&["'x'", "'en'", "'a'", "''"]));
        match self.below(if depth == 0 { 9 } else { 13 }) {
            0 => format!("{constant} = {variable}"),
            1 | 2 => format!("{variable} {} {constant}", self.pick(&["=", "=", "!="])),
            3 => format!("{variable} {} ({constant}, {})", self.pick(&["IN", "NOT IN"]), self.pick(constants)),
            4 => format!("{variable} {} {}", self.pick(&["=", "!="]), self.variable().0),
            5 => format!("{variable} {} 2", self.pick(&["<", ">", "<=", ">="])),
            6 => format!("{}BOUND({variable})", self.pick(&["", "!"])),
            7 => format!("{}({variable}) {} {string}", self.pick(&["STR", "LANG"]), self.pick(&["=", "!="])),
            8 => format!("{}(STR({variable}), {string})", self.pick(&["STRSTARTS", "STRENDS", "CONTAINS"])),
            9 => format!("!({})", self.condition(depth - 1)),
            10 => {
                let guarded =
                    self.pick(&["(!BOUND(@) || §)", "(§ || !BOUND(@))", "(§ && BOUND(@))", "§) FILTER(BOUND(@)"]);
                guarded.replace('@', &variable).replace('§', &format!("{variable} != {constant}"))
            }
            _ => format!("({} {} {})", self.condition(depth - 1), self.pick(&["&&", "||"]), self.condition(depth - 1)),
        }
    }

    fn value(&mut self, depth: usize) -> String {
        let variable = self.variable().0;
        match self.below(if depth == 0 { 3 } else { 12 }) {
            0 => variable,
            1 => self.pick(&["'x'", "'é'", "e:a"]).to_owned(),
            2 => format!("STR({variable})"),
            3..6 => format!("COALESCE({variable}, {})", self.value(depth - 1)),
            6 => format!("IF({}, {}, {})", self.condition(1), self.value(depth - 1), self.value(depth - 1)),
            9 => format!("IF(BOUND({variable}), {variable}, {})", self.value(depth - 1)),
            10 => format!("CONCAT({}, STR(<SESSION_ID>))", self.value(depth - 1)),
            7 => format!("CONCAT(STR({variable}), '-y')"),
            _ => format!(
                "{}(STR({variable}), {})",
                self.pick(&["STRAFTER", "STRBEFORE"]),
                self.pick(&["'test/'", "'Y'"])
            ),
        }
    }
}
