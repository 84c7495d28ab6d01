// Runs tsgo beside its peers and prints a table. Arguments name the cases to run.
import { Sandbox } from "../support/sandbox.js";
import { describeMissing } from "../support/tools.js";
import { cases } from "./cases.js";

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(cases);
const unknown = names.find((name) => !Object.hasOwn(cases, name));
const problem = unknown
  ? `no case "${unknown}": the cases are ${Object.keys(cases).join(", ")}`
  : describeMissing("go", "libraries", "sshd");
if (problem) {
  console.error(problem);
  process.exit(2);
}

const figure = (value, unit) => `${Number(value.toPrecision(3))} ${unit}`;
console.log("| case | tsgo | against | theirs | ratio | target |\n| --- | --- | --- | --- | --- | --- |");
for (const name of names) {
  const cleanups = [];
  try {
    for (const { name: label, ours, peer, theirs, target, unit } of await cases[name](
      new Sandbox({ cleanup: (fn) => cleanups.push(fn) }),
    )) {
      const verdict = target === undefined ? "" : `${target.toFixed(2)}${ours / theirs <= target ? "" : ", missed"}`;
      console.log(
        `| ${label} | ${figure(ours, unit)} | ${peer} | ${figure(theirs, unit)} | ${(ours / theirs).toFixed(2)} | ${verdict} |`,
      );
    }
  } finally {
    for (const cleanup of cleanups) cleanup();
  }
}
