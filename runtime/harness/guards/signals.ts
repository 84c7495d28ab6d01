import { isWindows } from "../../host/platform.ts";
import { Interrupts, stopSignals } from "../../protocol/stopping.ts";
import { send } from "../channel.ts";
import type { Session, StopReason } from "../scheduler/session.ts";
import { keepListener } from "./listeners.ts";

/** The first signal winds the run down. A second calls `giveUp`. */
export function handleSignals(session: Session, giveUp: () => void): void {
  const stop = (reason: StopReason): void => {
    send({ Action: "stopping" });
    session.stop(reason);
  };
  const interrupts = new Interrupts({
    stop: (kind) => stop({ kind: "interrupt", message: `interrupted by ${stopSignals[kind]}` }),
    kill: giveUp,
  });
  onSignal(stopSignals.interrupt, interrupts.hear);
  if (isWindows) return;
  onSignal(stopSignals.terminate, interrupts.hear);
  if (session.options.failfast)
    onSignal(stopSignals.cancel, () => stop({ kind: "cancel", message: "another package failed under --failfast" }));
}

function onSignal(signal: string, listener: (signal: string) => void): void {
  keepListener(signal, (name?: string) => {
    // A test that tries its own handler with process.emit passes no name.
    if (name === signal) listener(signal);
  });
}
