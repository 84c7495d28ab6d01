// Runs a script test. tests/README.md describes the format.
import assert from "node:assert/strict";
import { outputOf, parseEvents, verdictsOf } from "./events.js";
import { Sandbox } from "./sandbox.js";
import { byHand, findTool, repo, toolsModules } from "./tools.js";

// `alone` builds a package, and runs its binary in an empty folder while the project is out of reach.
const shellFunctions = `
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

export function readScript(comment) {
  const lines = comment
    .split("\n")
    .map((text, index) => ({ text, number: index + 1 }))
    .filter(({ text }) => /^[^#]/.test(text));
  const header = (word) =>
    lines
      .find(({ text }) => text.startsWith(`${word} `))
      ?.text.split(" ")
      .slice(1);
  return {
    steps: lines.filter(({ text }) => !/^(on|needs|with) /.test(text)),
    on: header("on"),
    needs: header("needs") ?? [],
    with: header("with"),
  };
}

export async function runScript(t, { steps }, files, runtime, compiler) {
  const sandbox = new Sandbox(t, files);
  const env = {
    RUNTIME: findTool(runtime),
    BY_HAND: byHand(runtime).join(" "),
    BUILD_FLAGS: `--compiler ${compiler}`,
    FLAGS: `--runtime ${findTool(runtime)} --compiler ${compiler}`,
    NODE24: findTool("node24") ?? "",
    REPO: repo,
    LIBRARIES: toolsModules,
  };
  let last;
  for (const { text, number } of steps) {
    try {
      const [, code, command] = /^(\d*)\$ (.*)/.exec(text) ?? [];
      if (command === undefined) {
        expect(text, last);
        continue;
      }
      last = await sandbox.run(["sh", "-c", shellFunctions + command], { env });
      assert.equal(last.code, Number(code), "exit code");
      assert.doesNotMatch(last.stderr, /internal error/);
      if (last.stdout.startsWith('{"Time"')) last.events = parseEvents(last.stdout);
    } catch (error) {
      const shown = last?.events?.map((event) => event.Output ?? "").join("") ?? last?.stdout;
      assert.fail(
        `line ${number}: ${text}\n${error.message.split("\n")[0]} (exit ${last?.code})\n${shown?.slice(-5000)}\n${last?.stderr.slice(-3000)}`,
      );
    }
  }
  await sandbox.assertNothingLeft();
}

function expect(text, last) {
  const [, not, word, rest] = /^(!?)(\w+) (.*)/.exec(text);
  const matches = (subject, pattern) =>
    assert.equal(new RegExp(pattern, "m").test(subject), !not, not ? "it matches" : "no match");
  const [, name, detail] = /^(\S+) ?(.*)/.exec(rest);
  if (word === "stdout" || word === "stderr") return matches(last[word], rest);
  if (word === "output") return matches(outputOf(last.events, name), detail);
  if (word === "field")
    return assert.equal(
      verdictsOf(last.events, name).some((verdict) => verdict[detail]),
      !not,
    );
  assert.equal(word, "verdicts", "unknown expectation");
  for (const pair of rest.split(" ")) {
    const [, test, wanted] = /^(.*)=(.*)$/.exec(pair);
    assert.equal(
      verdictsOf(last.events, test)
        .map(({ Action }) => Action)
        .join(),
      wanted,
      `the verdict of ${test}`,
    );
  }
}
