import { interruptedExitCode } from "../../runtime/protocol/stopping.ts";

/** For as long as there are no tests to wind down, Ctrl-C has nothing to wait for. Returns what ends that. */
export function exitOnInterrupt(): () => void {
  const leave = (): never => process.exit(interruptedExitCode);
  process.on("SIGINT", leave).on("SIGTERM", leave);
  return () => void process.off("SIGINT", leave).off("SIGTERM", leave);
}
