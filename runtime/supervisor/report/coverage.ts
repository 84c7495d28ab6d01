import type { Event } from "../../protocol/events.ts";
import type { EndMessage } from "../../protocol/messages.ts";

/** The statement counts that go on a package's verdict. */
export function coverageFields({ Coverage }: EndMessage): Partial<Event> {
  if (!Coverage) return {};
  const counts = Object.values(Coverage).flatMap((file) => Object.values(file.s));
  return { Coverage: { Covered: counts.filter((count) => count > 0).length, Statements: counts.length } };
}
