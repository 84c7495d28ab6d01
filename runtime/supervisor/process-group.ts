import type { ChildProcess } from "node:child_process";
import { clearInterval, Promise, setInterval } from "../host/originals.ts";
import { killGroup } from "./kill-group.ts";
import type { Exit } from "./launcher.ts";
import { reapGroup } from "./reaper.ts";

/** After an exit, output that stays silent this long is held open by a process that left the group. */
const quietTime = 100;
const mostQuietChecks = 20;

/** Waits for a detached child to end, ends the rest of its group, and reads its output to the end. */
export function groupExit(child: ChildProcess): Promise<Exit> {
  const forget = child.pid === undefined ? undefined : reapGroup(child.pid, child.stdin !== null);
  return new Promise((resolve) => {
    let heard = true;
    let checks = 0;
    let timer: NodeJS.Timeout | undefined;
    const end = (exit: Exit): void => {
      clearInterval(timer);
      for (const stream of child.stdio) stream?.destroy();
      forget?.();
      resolve(exit);
    };
    for (const stream of [child.stdout, child.stderr]) stream?.on("data", () => (heard = true));
    child.on("error", (error) => child.pid === undefined && end({ code: null, signal: null, lost: error.message }));
    child.once("close", (code, signal) => end({ code, signal }));
    child.once("exit", (code, signal) => {
      killGroup(child);
      heard = true;
      timer = setInterval(() => {
        if (!heard || ++checks > mostQuietChecks) end({ code, signal });
        heard = false;
      }, quietTime);
    });
  });
}
