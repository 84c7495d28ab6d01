import assert from "node:assert/strict";

const isVerdict = (action) => ["pass", "fail", "skip"].includes(action);

/** Parses a `--json` stream, and checks what every stream promises. */
export function parseEvents(stdout) {
  const events = stdout
    .split("\n")
    .filter((line) => line !== "")
    .map((line) => JSON.parse(line));
  const open = new Set();
  for (const { Action, Package, Test } of events) {
    const key = `${Package} ${Test ?? ""}`;
    if (Action === "start" || Action === "run") {
      assert.ok(!open.has(key), `${key} started twice`);
      open.add(key);
    } else if (isVerdict(Action)) {
      assert.ok(open.delete(key), `${key} has a verdict but is not running`);
    } else if (Package !== undefined) {
      assert.ok(open.has(key), `${key} has an event, ${Action}, but is not running`);
    }
  }
  assert.deepEqual([...open], [], "these have no verdict");
  return events;
}

/** `name` is a test's, or `@` and the end of a package's. */
function isAbout(event, name) {
  return name.startsWith("@")
    ? event.Test === undefined && (event.Package ?? event.ImportPath).endsWith(name.slice(1))
    : event.Test === name;
}

export function verdictsOf(events, name) {
  return events.filter((event) => isVerdict(event.Action) && isAbout(event, name));
}

export function outputOf(events, name) {
  return events
    .filter((event) => event.OutputType !== "frame" && isAbout(event, name))
    .map((event) => event.Output ?? "")
    .join("");
}

export function countsOf(events) {
  const count = (action) =>
    events.filter((event) => event.Test !== undefined && event.Action === action && !event.Superseded).length;
  return { pass: count("pass"), fail: count("fail"), skip: count("skip") };
}
