import remapping from "@jridgewell/remapping";
import type MagicString from "magic-string";

/** JavaScript, and the maps that lead back to its source: the last step's first. */
export interface Emitted {
  code: string;
  maps: { mappings: string; names?: string[] }[];
}

export function afterStep({ maps }: Emitted, code: string, map: Emitted["maps"][number] | null | undefined): Emitted {
  return { code, maps: map ? [map, ...maps] : maps };
}

export function afterEdits(emitted: Emitted, edits: MagicString): Emitted {
  return edits.hasChanged() ? afterStep(emitted, edits.toString(), edits.generateMap({ hires: "boundary" })) : emitted;
}

/** One map for all the steps, or nothing if the code is still its source. */
export function mappingsOf({ maps }: Emitted): string | undefined {
  if (maps.length <= 1) return maps[0]?.mappings;
  const chain = maps.map(({ mappings, names = [] }) => ({ version: 3 as const, mappings, names, sources: ["source"] }));
  return remapping(chain, () => null, { excludeContent: true }).mappings as string;
}
