// The result of a file that needs a global setup is not final until the teardown has passed.
import type { Part } from "../../runtime/protocol/parts.ts";
import type { SetupUse } from "../../runtime/supervisor/parts/setups.ts";

/** How the teardowns went, for one unit. */
export interface Teardown {
  hasFailed: boolean;
  /** The units that may have left something for them to judge. A result that can be cached leaves nothing. */
  companions: string[];
}

export interface HeldResult {
  name: string;
  ofSetups: SetupUse[];
  mayLeaveTraces: boolean;
  keep(teardown: Teardown): void;
}

export function unitName(packageName: string, part: Part | undefined): string {
  return part ? `${packageName} ${part.name}` : packageName;
}

export class HeldResults {
  readonly #planned: Set<string>;
  readonly #held: HeldResult[] = [];

  constructor(packages: { name: string; parts?: Part[] }[]) {
    this.#planned = new Set(packages.flatMap(({ name, parts = [] }) => parts.map((part) => unitName(name, part))));
  }

  /** Whether this run has a part of that name. */
  isPlanned(name: string): boolean {
    return this.#planned.has(name);
  }

  add(result: HeldResult): void {
    this.#held.push(result);
  }

  release(hasFailed: boolean): void {
    const leaving = this.#held.filter(({ mayLeaveTraces }) => mayLeaveTraces);
    for (const { ofSetups, mayLeaveTraces, keep } of this.#held.splice(0)) {
      const sharesSetup = (other: HeldResult): boolean => other.ofSetups.some((setup) => ofSetups.includes(setup));
      keep({ hasFailed, companions: mayLeaveTraces ? [] : leaving.filter(sharesSetup).map(({ name }) => name) });
    }
  }
}
