import { Sandbox } from "./sandbox.js";
import { need } from "./tools.js";
import { until } from "./until.js";

/** Starts --watch. `shows` waits until a round has ended whose output matches, and gives that output. */
export function startWatching(t, files, ...args) {
  need(t, "posix");
  const sandbox = new Sandbox(t, files);
  const { child, output, done } = sandbox.start(["sh", "-c", 'exec tsgo test --watch "$@" 2>&1', "sh", ...args]);
  let seen = 0;
  const shows = async (pattern, ending = /Watching.*\n$/) => {
    const text = () => output.stdout.slice(seen);
    await until(
      () => pattern.test(text()) && ending.test(text()),
      () => `${pattern} in:\n${output.stdout}`,
    );
    const shown = text();
    seen = output.stdout.length;
    return shown;
  };
  const stop = async () => {
    child.kill("SIGINT");
    await done;
    await sandbox.assertNothingLeft();
  };
  return { sandbox, shows, stop };
}
