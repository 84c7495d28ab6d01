import { writeAll } from "../host/descriptors.ts";
import { now } from "../host/originals.ts";
import { encodeFrames } from "../protocol/frames.ts";
import type { Message, Outlet } from "../protocol/messages.ts";

/** For a binary that a supervisor has started: all that it says goes to stdout, in frames. */
export function framedOutlet(token: string): Outlet {
  const write = (message: Message): boolean => {
    message.At = Math.round(now() * 10) / 10;
    return encodeFrames(token, message).every((frame) => writeAll(1, frame));
  };
  return {
    write,
    end(end) {
      write(end);
      return end.ExitCode;
    },
  };
}
