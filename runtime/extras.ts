// What a harness needs for fuzz tests and virtual time.
import { installVirtualTime, synctest } from "./dialects/go/synctest/synctest.ts";
import type { Extras } from "./entry.ts";

export const extras: Extras = {
  testing: { synctest },
  beforeLoad({ usesSynctest }) {
    if (usesSynctest) installVirtualTime();
  },
};
