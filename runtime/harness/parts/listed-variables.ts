// Gives a runner's configuration the variables that it copies from the environment, as they are on this machine.
import { process } from "../../host/originals.ts";
import { fillValueMarks, hasMarks, type Listing, listingMark, rewrite } from "../../protocol/variable-marks.ts";
import { noteEnv, noteWholeEnv, unnoticed } from "../inputs/ledger.ts";

export type Filler = <Value>(value: Value) => Value;

/** Call it before the configuration or a global setup has set any variable. `marked` is all that it will be given. */
export function variableFiller(marked: unknown): Filler {
  if (!hasMarks(marked)) return (value) => value;
  const atStart = unnoticed(() => ({ ...process.env }));
  const valueOf = (name: string): string | undefined => {
    noteEnv(name);
    return atStart[name];
  };
  const namesOf = ({ names, isAssigned }: Listing): string[] => {
    const all = names ?? Object.keys(atStart);
    // The others are inputs only if a test reads them.
    if (isAssigned) return unnoticed(() => all.filter((name) => process.env[name] !== atStart[name]));
    if (!names) noteWholeEnv();
    return all;
  };
  const ofObject = ({ [listingMark]: listing, ...own }: Record<string, unknown>): Record<string, unknown> => {
    const names = listing ? namesOf(listing) : [];
    return { ...Object.fromEntries(names.map((name) => [name, valueOf(name)])), ...own };
  };
  const ofText = (text: string): string | undefined => fillValueMarks(text, valueOf);
  return <Value>(value: Value) => rewrite(value, { ofObject, ofText }) as Value;
}
