import { writeAll } from "../host/descriptors.ts";
import { builtin, exit, kill, process } from "../host/originals.ts";
import { canHear } from "../host/signals.ts";

const signals = (["SIGINT", "SIGTERM", "SIGHUP", "SIGUSR2"] as const).filter(canHear);

/** Starts the runtime again with more variables, and stands in for it: its signals, messages and exit are ours. */
export function relay(args: string[], variables: Record<string, string>): void {
  const child = builtin("child_process").spawn(process.execPath, args, {
    env: { ...process.env, ...variables },
    stdio: [0, 1, 2, ...(process.send ? (["ipc"] as const) : [])],
  });
  for (const signal of signals) process.on(signal, () => child.kill(signal));
  if (process.send) {
    process.on("message", (message) => child.connected && child.send(message as object));
    process.on("disconnect", () => child.connected && child.disconnect());
    child.on("message", (message) => process.connected && process.send!(message));
  }
  child.on("error", (error) => {
    writeAll(2, `cannot start the runtime: ${error.message}\n`);
    exit(1);
  });
  child.on("close", (code, signal) => {
    if (signal) {
      process.removeAllListeners(signal);
      kill(process.pid, signal);
    }
    exit(code ?? 1);
  });
}
