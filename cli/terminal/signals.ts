import { interruptedExitCode } from "../../runtime/protocol/stopping.ts";

const leave = (): never => process.exit(interruptedExitCode);

/** For as long as there are no tests to wind down, Ctrl-C has nothing to wait for. */
export function exitOnInterrupt(): void {
  process.on("SIGINT", leave).on("SIGTERM", leave);
}

export function keepOnInterrupt(): void {
  process.off("SIGINT", leave).off("SIGTERM", leave);
}
