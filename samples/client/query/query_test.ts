import assert from "node:assert/strict";
import type { F } from "tsgo/testing";
import { formatQuery, parseQuery, type Query, QueryError } from "./query.ts";

// A plain run tries the seeds and testdata/fuzz. To look for new faults: tsgo test ./query --fuzz RoundTrip
export function FuzzRoundTrip(f: F): void {
  f.add("a=1&b=x%20y");
  f.add("flag&&=%");
  f.fuzz((t, text: string) => {
    let query: Query;
    try {
      query = parseQuery(text);
    } catch (error) {
      if (error instanceof QueryError) return t.log("refused:", error.message);
      throw error;
    }
    assert.deepEqual(parseQuery(formatQuery(query)), query);
  });
}
