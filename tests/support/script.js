// Reads and runs a script test. tests/README.md describes the format.
import assert from "node:assert/strict";
import { actionsOf, outputOf, parseEvents, verdictsOf } from "./events.js";
import { Sandbox } from "./sandbox.js";
import { byHand, findTool, repo, runtimes, toolsModules } from "./tools.js";
import { parseTxtar } from "./txtar.js";

// `alone` builds a package, and runs its binary in an empty folder while the project is out of reach.
// `replace` is `sed -i`, which GNU and BSD spell differently.
const shellFunctions = `
replace() {
  LC_ALL=C sed "$1" "$2" > "$SANDBOX/replaced" && cat "$SANDBOX/replaced" > "$2"
}
alone() {
  mkdir -p "$SANDBOX/alone"
  package=$1; shift
  tsgo build "$package" $BUILD_FLAGS -o "$SANDBOX/alone/x.test.mjs" >/dev/null || return 99
  mv "$SANDBOX/p" "$SANDBOX/away"
  (cd "$SANDBOX/alone" && $BY_HAND x.test.mjs "$@"); code=$?
  mv "$SANDBOX/away" "$SANDBOX/p"
  return $code
}
`;

export function parseScript(source) {
  const { comment, files } = parseTxtar(source);
  const headers = { on: ["node"], needs: [], with: [], tier: ["quick"] };
  const steps = [];
  for (const [index, text] of comment.split("\n").entries()) {
    if (text === "" || text.startsWith("#")) continue;
    const [word, ...values] = text.split(" ");
    if (Object.hasOwn(headers, word)) headers[word] = values;
    else steps.push({ text, lineNumber: index + 1 });
  }
  return {
    steps,
    files,
    needs: headers.needs,
    runtimes: headers.on[0] === "all" ? runtimes : headers.on,
    otherCompilers: headers.with,
    isSlow: headers.tier[0] === "slow",
  };
}

/** A variant's `program` is how the sandbox's shell names its runtime. */
export async function runScript(t, { steps, files }, variant, sandbox = new Sandbox(t, files)) {
  const { runtime, compiler, program = findTool(runtime) } = variant;
  const env = {
    RUNTIME: program,
    BY_HAND: byHand(runtime).with(0, program).join(" "),
    BUILD_FLAGS: `--compiler ${compiler}`,
    FLAGS: `--runtime ${program} --compiler ${compiler}`,
    NODE24: findTool("node24") ?? "",
    REPO: repo,
    LIBRARIES: toolsModules,
    APPS: findTool("apps") ?? "",
    ANGULAR: findTool("angular") ?? "",
    VITEST_2: findTool("vitest-2") ?? "",
    YARN: findTool("yarn") ?? "",
  };
  let last;
  for (const { text, lineNumber } of steps) {
    try {
      const [, code, command] = /^(\d*)\$ (.*)/.exec(text) ?? [];
      if (command === undefined) {
        checkExpectation(text, last);
        continue;
      }
      last = await sandbox.run(["sh", "-c", shellFunctions + command], { env });
      assert.equal(last.code, Number(code), "exit code");
      assert.doesNotMatch(last.stderr, /internal error/);
      const printedEvents = last.stdout.startsWith('{"Time"');
      if (printedEvents) last.events = parseEvents(last.stdout);
    } catch (error) {
      const [reason] = error.message.split("\n");
      t.fatal(`line ${lineNumber}: ${text}\n${reason}\n${describeResult(last)}`);
    }
  }
  await sandbox.assertNothingLeft();
}

function describeResult(result) {
  if (result === undefined) return "";
  const { code, events, stdout, stderr } = result;
  const printed = events ? events.map((event) => event.Output ?? "").join("") : stdout;
  return `exit ${code}\n${printed.slice(-5000)}\n${stderr.slice(-3000)}`;
}

function checkExpectation(text, result) {
  const [, negation, word, rest] = /^(!?)(\w+) (.*)/.exec(text);
  if (word === "verdicts") return checkVerdicts(rest, result.events);
  const isWanted = negation === "";
  assert.equal(isFound(word, rest, result), isWanted, isWanted ? "no match" : "it matches");
}

function isFound(word, rest, result) {
  const matches = (pattern, subject) => new RegExp(pattern, "m").test(subject);
  const [, name, detail] = /^(\S+) ?(.*)/.exec(rest);
  switch (word) {
    case "stdout":
    case "stderr":
      return matches(rest, result[word]);
    case "output":
      return matches(detail, outputOf(result.events, name));
    case "field":
      return verdictsOf(result.events, name).some((verdict) => verdict[detail]);
    default:
      throw new Error("unknown expectation");
  }
}

function checkVerdicts(pairs, events) {
  for (const pair of pairs.split(" ")) {
    const [, name, wanted] = /^(.*)=(.*)$/.exec(pair);
    const actual = actionsOf(events, name).join();
    assert.equal(actual, wanted, `the verdict of ${name} is "${actual}"`);
  }
}
