// Runs tsgo beside its peers and prints the tables of docs/speed.md. Arguments name the cases to run.
import { Sandbox } from "../support/sandbox.js";
import { describeMissing } from "../support/tools.js";
import { tables } from "./cases.js";

const allNames = Object.values(tables).flatMap(Object.keys);
const names = process.argv.length > 2 ? process.argv.slice(2) : allNames;
const unknown = names.find((name) => !allNames.includes(name));
const problem = unknown
  ? `no case "${unknown}": the cases are ${allNames.join(", ")}`
  : describeMissing("go", "libraries", "sshd");
if (problem) {
  console.error(problem);
  process.exit(2);
}

for (const [title, cases] of Object.entries(tables)) {
  const rows = [];
  for (const [name, measure] of Object.entries(cases)) {
    if (names.includes(name)) rows.push(...(await inSandbox(measure)));
  }
  if (rows.length > 0) console.log(`## ${title}\n\n${formatTable(rows)}\n`);
}

async function inSandbox(measure) {
  const cleanups = [];
  try {
    return await measure(new Sandbox({ cleanup: (fn) => cleanups.push(fn) }));
  } finally {
    for (const cleanup of cleanups) cleanup();
  }
}

function formatTable(rows) {
  const hasPeers = rows.some(({ peer }) => peer !== undefined);
  const header = hasPeers ? ["case", "tsgo", "against", "theirs", "ratio"] : ["case", "tsgo"];
  const rule = header.map(() => "---");
  const formatLine = (cells) => `| ${header.map((_, column) => cells[column] ?? "").join(" | ")} |`;
  return [header, rule, ...rows.map(cellsOf)].map(formatLine).join("\n");
}

function cellsOf({ name, ours, peer, theirs, unit }) {
  const figure = (value) => `${Number(value.toPrecision(3))} ${unit}`;
  if (peer === undefined) return [name, figure(ours)];
  return [name, figure(ours), peer, figure(theirs), (ours / theirs).toFixed(2)];
}
