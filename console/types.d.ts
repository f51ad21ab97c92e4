// The answers of the routes, as far as the console reads them, and the libraries that the page loads.
declare const dagre: typeof import("dagre");

type Child = Node | string | false | null | undefined;

interface Pane {
  element: HTMLElement;
  /** Called when its address is opened. */
  open?: (parameters: URLSearchParams) => void;
  /** Called again and again while it is shown. */
  refresh?: () => Promise<void>;
}

interface Status {
  triples: number;
  default_graph_triples: number;
  version: number;
  union_default_graph: boolean;
  problem: string;
  phase: string;
  done: number;
  layout: { replicas: number };
  workers: { address: string; up: boolean; triples: number; leaving: boolean; problem: string }[];
  shards: { triples: number; copies: { worker: string; state: string; lag: number }[] }[];
  masters: { url: string; leader: boolean; in_sync: boolean; lag: number }[];
}

interface Layout {
  strategy: string;
  scope: number;
  allocation: string;
  block_size: number;
  copied_triples: number;
  paths: { path: string; copied_triples: number }[];
  steps: string[];
}

interface Schema {
  types: { iri: string; subjects: number }[];
  predicates: { iri: string; triples: number }[];
  templates: { from: string; predicate: string; to: string; triples: number }[];
  total_templates: number;
  prefixes: [string, string][];
}

interface Explanation {
  plan: string[];
  patterns: [string, string, string][];
  candidates: { kind: string; cost_ms: number; workers: string[]; sets: string[][]; chosen: boolean }[];
  totals?: { rows: number; network_bytes: number; cross_shard_joins: number; plan_ms: number; execute_ms: number;
             network_ms: number };
}

interface Running { queries: { id: number; query: string; state: string; seconds: number }[] }
interface Hits { total: number; hits: { term: string; score: number }[] }
interface Paths { total: number; stale: boolean; paths: { nodes: string[]; template: string[] }[] }
interface Matches { total: number; documents_opened: number; matches: { document: string; xml: string }[] }
interface Outcome { error: string; rows: number; workers: string[]; start_ms: number; end_ms: number }

interface Loaded {
  added: number;
  total: number;
  rejected?: number;
  rejects?: { document: string; line: number; cause: string; text: string }[];
}

interface Job {
  id: number;
  state: string;
  load?: string;
  result?: string;
  error?: string;
  progress?: { phase?: string; done?: number };
  summary?: { files: number; statements: number; rows: number };
}

interface Spending {
  runs: number;
  cpu_seconds: number;
  bytes_read: number;
  bytes_sent: number;
  s3_requests: number;
  price: number;
}
interface Stored { bytes_stored: number; price_a_month: number }

interface Cost {
  total: Spending & Stored;
  queries: (Spending & { kind: string; query: string })[];
  jobs: (Spending & { id: number })[];
  indexes: (Spending & Stored & { name: string })[];
}

interface Advice {
  config: string;
  proposals: { what: string; chosen: boolean; bytes: number; build_seconds: number; saved_ms: number;
               pays_in_time_after: number | null; pays_in_money_after: number | null }[];
}
