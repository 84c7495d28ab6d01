// How each other runner is started, and how its report is read. Each gives its tests as { file, name, verdict }, and
// the files that it has failed.
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { repo } from "./tools.js";

const verdicts = { passed: "pass", failed: "fail", pending: "skip", skipped: "skip", todo: "skip" };

/** Vitest writes Jest's format. */
function readJest(text) {
  const files = JSON.parse(text).testResults;
  return {
    failedFiles: files.filter(({ status }) => status === "failed").map(({ name }) => basename(name)),
    tests: files.flatMap(({ name, assertionResults }) =>
      assertionResults.map(({ ancestorTitles, title, status }) => ({
        file: basename(name),
        name: [...ancestorTitles, title].join(" "),
        verdict: verdicts[status],
      })),
    ),
  };
}

function readMocha(text) {
  const { passes, failures, pending } = JSON.parse(text);
  const isHook = ({ title }) => /^"(before|after) (all|each)" hook/.test(title);
  const testsOf = (entries, verdict) =>
    entries.map(({ file = "generated.js", fullTitle }) => ({ file: basename(file), name: fullTitle, verdict }));
  // Mocha counts a test twice if it leaks a global after it has passed.
  const clean = passes.filter(({ fullTitle }) => !failures.some((failure) => failure.fullTitle === fullTitle));
  return {
    failedFiles: failures.flatMap(({ file }) => (file ? basename(file) : [])),
    tests: [
      ...testsOf(clean, "pass"),
      ...testsOf(
        failures.filter((entry) => !isHook(entry)),
        "fail",
      ),
      ...testsOf(pending, "skip"),
    ],
  };
}

function readDeno(text) {
  const suites = text.split("<testsuite ").slice(1);
  const tests = suites.flatMap((suite) =>
    suite
      .split("<testcase ")
      .slice(1)
      .map((entry) => ({
        file: basename(/^name="(.*?)"/.exec(suite)[1]),
        name: /^name="(.*?)"/s.exec(entry)[1].replaceAll("&gt;", " "),
        verdict: (/<(failure|error)/.test(entry) && "fail") || (entry.includes("<skipped") ? "skip" : "pass"),
      })),
  );
  return { tests, failedFiles: tests.filter(({ verdict }) => verdict === "fail").map(({ file }) => file) };
}

const nodeReporter = join(repo, "tests/oracle/node-reporter.mjs");

export const oracles = {
  vitest: { flags: (report) => `--reporter=json --outputFile=${report}`, read: readJest },
  jest: { flags: (report) => `--json --outputFile=${report}`, read: readJest },
  mocha: { flags: (report) => `--reporter=json --reporter-option output=${report}`, read: readMocha },
  deno: { flags: (report) => `--junit-path=${report}`, read: readDeno },
  "node-test": {
    flags: (report) => `--test-reporter=${nodeReporter} --test-reporter-destination=${report}`,
    read: JSON.parse,
  },
};

export function readReport(runner, path) {
  return oracles[runner].read(readFileSync(path, "utf8"));
}

/** `marker(name)` gives a function that adds a line to the list of that name. */
export const marks = {
  "mark.cjs": `const { appendFileSync } = require("node:fs");
const folder = process.env.MARKS;
exports.marker = (name) => (text) => appendFileSync(folder + "/" + name, text + "\\n");
`,
  "mark.d.cts": "export function marker(name: string): (text: unknown) => void;\n",
};
