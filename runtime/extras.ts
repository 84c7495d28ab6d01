// What a harness needs for fuzz tests and virtual time.
import { fuzzRunner, prepareFuzzing } from "./dialects/go/fuzz/fuzzing.ts";
import { installVirtualTime, synctest } from "./dialects/go/synctest/synctest.ts";
import type { Extras } from "./entry.ts";
import { fuzzByHand } from "./supervisor/by-hand/fuzz.ts";

export const extras: Extras = {
  testing: { synctest },
  fuzzRunner,
  beforeLoad(image, driver) {
    prepareFuzzing(image, driver);
    if (image.usesSynctest) installVirtualTime();
  },
  fuzzByHand,
};
