import { canHear, pollUnlessSignalled } from "../../host/signals.ts";
import { Interrupts, readStopFile, type StopKind, stopSignals, takesOver } from "../../protocol/stopping.ts";
import { send } from "../channel.ts";
import type { Session, StopReason } from "../scheduler/session.ts";
import { keepListener } from "./listeners.ts";

const reasons: Record<StopKind, StopReason> = {
  interrupt: { kind: "interrupt", message: "interrupted by SIGINT" },
  terminate: { kind: "interrupt", message: "interrupted by SIGTERM" },
  cancel: { kind: "cancel", message: "another package failed under --failfast" },
};

/** The first signal winds the run down. A second calls `giveUp`. */
export function handleSignals(session: Session, giveUp: () => void): void {
  let heard: StopKind | undefined;
  const stop = (kind: StopKind): void => {
    heard = kind;
    send({ Action: "stopping" });
    if (kind === "interrupt" && session.onInterrupt) session.onInterrupt();
    else session.stop(reasons[kind]);
  };
  const interrupts = new Interrupts({ stop, kill: giveUp });
  const lookForStopFile = (): void => {
    const kind = readStopFile();
    if (kind && takesOver(kind, heard)) stop(kind);
  };
  session.polls.add(lookForStopFile);
  pollUnlessSignalled(lookForStopFile);
  onSignal(stopSignals.interrupt, interrupts.hear);
  onSignal(stopSignals.terminate, interrupts.hear);
  if (session.options.failfast) onSignal(stopSignals.cancel, () => stop("cancel"));
}

function onSignal(signal: string, listener: (signal: string) => void): void {
  if (!canHear(signal)) return;
  keepListener(signal, (name?: string) => {
    // A test that tries its own handler with process.emit passes no name.
    if (name === signal) listener(signal);
  });
}
