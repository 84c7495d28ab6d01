// This file is as it was under `node --test`. The "compat" setting runs it by Node's rules.
import assert from "node:assert/strict";
import { beforeEach, describe, it } from "node:test";
import { balances, type Entry } from "./ledger.ts";

describe("balances", () => {
  let entries: Entry[];

  beforeEach(() => {
    entries = [{ account: "rent", cents: -85000 }];
  });

  it("adds up an account", () => {
    entries.push({ account: "rent", cents: 5000 });
    assert.equal(balances(entries).get("rent"), -80000);
  });

  it("keeps accounts apart", () => {
    entries.push({ account: "food", cents: -1250 });
    assert.equal(balances(entries).size, 2);
  });
});
