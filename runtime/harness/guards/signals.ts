import { now } from "../../host/originals.ts";
import { isWindows } from "../../host/platform.ts";
import { stopSignals } from "../../protocol/messages.ts";
import { send } from "../channel.ts";
import type { Session } from "../scheduler/session.ts";
import { keepListener } from "./strays.ts";

/** A terminal and a parent process may both pass on one Ctrl-C. */
const echoWindow = 50;

/** The first signal winds the run down. A second calls `giveUp`. */
export function handleSignals(session: Session, giveUp: () => void): void {
  let firstAt: number | undefined;
  const listen = (signal: string, kind: "interrupt" | "cancel", message: string): void =>
    keepListener(signal, (name?: string) => {
      // A test that tries its own handler with process.emit passes no name.
      if (name !== signal) return;
      if (kind === "interrupt" && now() - (firstAt ??= now()) > echoWindow) return giveUp();
      send({ Action: "stopping" });
      session.stop({ kind, message });
    });
  listen(stopSignals.interrupt, "interrupt", "interrupted by SIGINT");
  if (isWindows) return;
  listen(stopSignals.terminate, "interrupt", "interrupted by SIGTERM");
  if (session.options.failfast) listen(stopSignals.cancel, "cancel", "another package failed under --failfast");
}
