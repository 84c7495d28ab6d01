import { stripVTControlCharacters } from "node:util";
import { unicodeEscape } from "../../runtime/protocol/unicode-escape.ts";
import { descendants, isCounted, plainOutput, type ResultNode } from "./tree.ts";

type Attributes = Record<string, string | number | undefined>;

const entities: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;" };
/** libxml2, which most CI systems read with, refuses a longer text. */
const longestText = 1_000_000;

/** XML 1.0 cannot hold most control characters even as references, so they are spelled out. */
function escape(text: string): string {
  const kept =
    text.length > longestText ? `${text.slice(0, longestText / 2)}\n…\n${text.slice(-longestText / 2)}` : text;
  return kept
    .replace(/[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, unicodeEscape)
    .replace(/[&<>"\r]/g, (character) => entities[character]!);
}

function element(name: string, attributes: Attributes, content = ""): string {
  const pairs = Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined
      ? []
      : ` ${key}="${escape(String(value)).replace(/[\t\n]/g, (space) => `&#${space.charCodeAt(0)};`)}"`,
  );
  return `<${name}${pairs.join("")}${content === "" ? "/>" : `>${content}</${name}>`}\n`;
}

const messageOf = ({ firstError }: ResultNode): string =>
  stripVTControlCharacters(firstError?.Output ?? "").trim() || "failed";
const secondsOf = ({ verdict }: ResultNode): string => (verdict?.Elapsed ?? 0).toFixed(3);

function testCase(suite: string, name: string, test: ResultNode, earlierAttempts: ResultNode[]): string {
  const output = escape(plainOutput(test));
  const action = test.verdict?.Action;
  const properties = test.attributes.map(([key, value]) => element("property", { name: key, value })).join("");
  // Surefire's elements for reruns, which Jenkins and others read.
  const reruns = earlierAttempts.map((attempt) => {
    const trace = element("stackTrace", {}, escape([attempt, ...descendants(attempt)].map(plainOutput).join("")));
    return element(
      action === "fail" ? "rerunFailure" : "flakyFailure",
      { message: messageOf(attempt), type: "failure" },
      trace,
    );
  });
  const pieces = [
    properties && element("properties", {}, properties),
    action === "fail"
      ? element("failure", { message: messageOf(test), type: test.verdict?.TimedOut ? "timeout" : "failure" }, output)
      : "",
    action === "skip"
      ? element("skipped", {
          message: stripVTControlCharacters(test.output.toString()).trim().split("\n").at(-1)!.trim(),
        })
      : "",
    ...reruns,
    action !== "fail" && output ? element("system-out", {}, output) : "",
  ];
  return element("testcase", { classname: suite, name, time: secondsOf(test) }, pieces.join(""));
}

/** GitLab keeps only the first case of a name. A test's own name has no space, so the suffix cannot clash. */
function distinctNames(): (name: string) => string {
  const runs = new Map<string, number>();
  return (name) => {
    const run = (runs.get(name) ?? 0) + 1;
    runs.set(name, run);
    return run === 1 ? name : `${name} (run ${run})`;
  };
}

function testSuite(pkg: ResultNode): {
  xml: string;
  counts: Record<"tests" | "failures" | "errors" | "skipped", number>;
} {
  const attempts = new Map<string, ResultNode[]>();
  const cases: string[] = [];
  const distinct = distinctNames();
  const counts = { tests: 0, failures: 0, errors: 0, skipped: 0 };
  for (const top of pkg.children) {
    const earlier = attempts.get(top.name) ?? [];
    attempts.set(
      top.name,
      top.verdict?.Superseded ? [...earlier, ...(top.verdict.Action === "fail" ? [top] : [])] : [],
    );
    const tests = top.verdict?.Superseded ? [] : [top, ...descendants(top)];
    for (const test of tests.filter((node) => isCounted(node) || (node === top && earlier.length > 0))) {
      cases.push(testCase(pkg.name, distinct(test.name), test, test === top ? earlier : []));
      if (test.verdict?.Action === "fail") counts.failures++;
      if (test.verdict?.Action === "skip") counts.skipped++;
    }
  }
  const output = escape(plainOutput(pkg));
  // CI systems look only at test cases, so a package that fails outside its tests needs one.
  if (pkg.verdict?.Action === "fail" && (pkg.firstError || counts.failures === 0)) {
    const name = distinct(pkg.verdict.FailedBuild === undefined ? "(package)" : "(build)");
    cases.push(
      element(
        "testcase",
        { classname: pkg.name, name, time: "0.000" },
        element("error", { message: messageOf(pkg), type: "error" }, output),
      ),
    );
    counts.errors++;
  }
  counts.tests = cases.length;
  const attributes = {
    name: pkg.name,
    ...counts,
    time: secondsOf(pkg),
    timestamp: new Date(pkg.start).toISOString().slice(0, 19),
    hostname: pkg.host,
  };
  return {
    counts,
    xml: element("testsuite", attributes, `\n${cases.join("")}${output && element("system-out", {}, output)}`),
  };
}

export function junitXml(packages: ResultNode[]): string {
  const suites = packages.map(testSuite);
  const total = (key: "tests" | "failures" | "errors"): number =>
    suites.reduce((sum, { counts }) => sum + counts[key], 0);
  const time = packages.reduce((sum, { verdict }) => sum + (verdict?.Elapsed ?? 0), 0).toFixed(3);
  const attributes = { tests: total("tests"), failures: total("failures"), errors: total("errors"), time };
  return `<?xml version="1.0" encoding="UTF-8"?>\n${element("testsuites", attributes, `\n${suites.map(({ xml }) => xml).join("")}`)}`;
}
