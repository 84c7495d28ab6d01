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
  if (!name.startsWith("@")) return event.Test === name;
  const packageName = event.Package ?? event.ImportPath;
  return event.Test === undefined && packageName.endsWith(name.slice(1));
}

export function verdictsOf(events, name) {
  return events.filter((event) => isVerdict(event.Action) && isAbout(event, name));
}

/** `pass`, `fail` or `skip`, for each time that it ran. */
export function actionsOf(events, name) {
  return verdictsOf(events, name).map(({ Action }) => Action);
}

export function outputOf(events, name) {
  return events
    .filter((event) => event.OutputType !== "frame" && isAbout(event, name))
    .map((event) => event.Output ?? "")
    .join("");
}

export function countsOf(events) {
  const counted = events.filter((event) => event.Test !== undefined && !event.Superseded);
  const count = (action) => counted.filter((event) => event.Action === action).length;
  return { pass: count("pass"), fail: count("fail"), skip: count("skip") };
}
