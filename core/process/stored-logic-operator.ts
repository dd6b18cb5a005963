import type { Bundle } from "../engine/element.js";
import type { Filing, Row, StoredOperator, Want } from "../engine/operator.js";
import { filingOfSeen, SEEN, SeenIds } from "../engine/seen-ids.js";
import { type Entry, Keys } from "./keys.js";
import { LogicOperator } from "./logic-operator.js";
import { changedRows, loadPages, wakeOf } from "./pages.js";

/** A key's rows share a shelf, since any of them may be next to run. */
const SHELF = 0;

/** A `LogicOperator` over state that is kept in rows. */
export class StoredLogicOperator extends LogicOperator implements StoredOperator {
  private readonly changed: Entry[] = [];
  protected override readonly keys = new Keys(this.changed);
  protected override readonly seen = new SeenIds(true);

  needsToAdd(bundle: Bundle, want: Want): void {
    if (this.stage.logic) want(SHELF, bundle[0].key);
    this.seen.needs(bundle, want);
  }

  lacked(): void {}

  load(rows: readonly Row[]): void {
    if (rows[0].kind === SEEN) for (const row of rows) this.seen.load(row);
    else loadPages(this.keys.open(rows[0].key), rows);
  }

  takeChanges(): Row[] {
    const changed = this.changed.splice(0);
    const rows = changedRows(changed);
    for (const { of } of changed) {
      of.hasChanged = false;
      this.keys.forgetIfEmpty(of);
    }
    return rows.concat(this.seen.takeChanges());
  }

  filingOf(row: Row): Filing {
    if (row.kind === SEEN) return filingOfSeen(row);
    return {
      shelf: SHELF,
      wakeMs: wakeOf(row),
      deadlineMs: Infinity,
      holdMs: Infinity,
      expiryMs: Infinity,
      isWindow: false,
    };
  }
}
