// A runner's results under the names that our adapters would give them.
import type { Verdict } from "../../runtime/protocol/events.ts";
import { Names } from "../../runtime/protocol/names.ts";
import { hasFailed, type Result } from "./order.ts";

export interface NamedResult extends Result {
  name: string;
  /** It ends the list, which starts below the file. */
  lineage: Result[];
  children: NamedResult[];
}

export function named(result: Result, name: string, lineage: Result[] = []): NamedResult {
  const names = new Names();
  const children = result.children.map((child) =>
    named(child, names.unique(`${name}/`, child.title), [...lineage, child]),
  );
  return { ...result, name, lineage, children };
}

/** The tests in it at any depth, without the groups. */
export function testsIn({ children }: NamedResult): NamedResult[] {
  return children.flatMap((child) => [...(child.isGroup ? [] : [child]), ...testsIn(child)]);
}

/** A group stays only for the sake of a test in it, or of an error. */
export function narrowed(result: NamedResult, isWanted: (result: NamedResult) => boolean): NamedResult {
  const children = result.children.filter(isWanted).map((child) => narrowed(child, isWanted));
  const isEmpty = ({ isGroup, errors, children: inner }: Result): boolean =>
    Boolean(isGroup) && errors.length + inner.length === 0;
  return { ...result, children: children.filter((child) => !isEmpty(child)) };
}

export function verdictOf(result: Result): Verdict {
  if (hasFailed(result)) return "fail";
  return result.isSkipped ? "skip" : "pass";
}
