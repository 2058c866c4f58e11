// The parts of the JSON of `explain` and `diff` that the page reads.

type Content = Node | string | false | null | undefined | Content[];

interface Holder {
  group: string;
  scope: string | null;
}

interface Group {
  name: string;
  everyone: boolean;
  queries: string[];
  parameters: string[];
  closed: boolean | null;
  joinableBy: (Holder & { graph: string; through: string | null })[];
}

interface Graph {
  name: string;
  generateDelta: boolean;
  generateSparql: boolean;
  writableInWords: string[];
  takesAnyClass: boolean;
  writers: Holder[];
}

interface Class {
  iri: string;
  name: string;
  graphs: string[];
}

/** The page copies `scope` in from the cell's view. */
interface Cell extends Holder {
  place: number;
  read: boolean;
  write: boolean;
  mayRead: boolean;
  rules: number[];
  writesAs: string[];
  before?: { read: boolean; write: boolean };
}

interface View {
  scope: string | null;
  groups: string[];
  places: number[];
  cells: Cell[];
}

/** A row of the matrix, with its cells by group. `open` has those of groups that everyone is in. */
interface Row {
  place: number;
  cells: Map<string, Cell>;
  open: Cell[];
  rank: number;
}

interface Policy {
  file: string;
  revision: string | null;
  version: string;
  groups: Group[];
  graphs: Graph[];
  classes: Class[];
  places: { iri: string; start: string; graphs: string[] }[];
  scopes: View[];
  rules: { name: string | null; file: string; line: number | null; source: string | null }[];
  guarantees: { text: string; line: number | null }[];
  diagnostics: {
    severity: string;
    code: string;
    message: string;
    effect: string;
    help: string;
    file: string;
    line: number | null;
  }[];
  unfinished: string[];
}

type Effect = "wider" | "unknown" | "unwritable" | "narrower" | "other";

interface Change {
  effect: Effect;
  kind: string;
  group: string | null;
  scope: string | null;
  graph: string | null;
  inShort: string[];
  queryLines: string[] | null;
  oldQueries: string[];
  newQueries: string[];
  side: "old" | "new" | null;
  line: number | null;
}

interface Difference {
  changes: Change[];
  notes: string[];
  oldFile: string;
  policy: Policy;
}
