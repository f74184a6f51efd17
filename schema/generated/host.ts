// Generated from schema/host.schema.json by `npm run generate`. Do not edit.
import type { Schema } from "../schema.js";

export interface Definitions {
  ErrorBody: ErrorBody;
  Health: Health;
  OffsetQuery: OffsetQuery;
  CursorQuery: CursorQuery;
  EntityRow: EntityRow;
  RowValues: RowValues;
  RowPage: RowPage;
  RowCursorPage: RowCursorPage;
  Created: Created;
  Updated: Updated;
  Deleted: Deleted;
  Revoked: Revoked;
  RevokedCount: RevokedCount;
}
export interface ErrorBody {
  error: {
    /**
     * Stable, for programs.
     */
    code: string;
    /**
     * What went wrong, for people.
     */
    message: string;
    /**
     * What to try next.
     */
    hint?: string;
  };
}
export interface Health {
  status: "ok";
}
export interface OffsetQuery {
  /**
   * Rows in a page. Default: 100.
   */
  limit?: number;
  /**
   * Rows to skip.
   */
  offset?: number;
}
export interface CursorQuery {
  /**
   * Rows in a page. Default: 100.
   */
  limit?: number;
  /**
   * The `next_cursor` of the page before.
   */
  after?: string;
}
export interface EntityRow {
  id: string;
  [k: string]: unknown;
}
export interface RowValues {
  [k: string]: unknown;
}
export interface RowPage {
  data: EntityRow[];
  /**
   * Rows in this page.
   */
  count: number;
  offset: number;
  limit: number;
}
export interface RowCursorPage {
  data: EntityRow[];
  next_cursor: string | null;
  has_more: boolean;
}
export interface Created {
  id: string;
}
export interface Updated {
  updated: true;
}
export interface Deleted {
  deleted: true;
}
export interface Revoked {
  revoked: true;
}
export interface RevokedCount {
  revoked_count: number;
}

export const schemas: { [Name in keyof Definitions]: Schema<Definitions[Name]> } = {
  ErrorBody: {"type":"object","additionalProperties":false,"required":["error"],"properties":{"error":{"type":"object","additionalProperties":false,"required":["code","message"],"properties":{"code":{"type":"string","description":"Stable, for programs."},"message":{"type":"string","description":"What went wrong, for people."},"hint":{"type":"string","description":"What to try next."}}}}},
  Health: {"type":"object","additionalProperties":false,"required":["status"],"properties":{"status":{"type":"string","const":"ok"}}},
  OffsetQuery: {"type":"object","additionalProperties":false,"properties":{"limit":{"type":"integer","description":"Rows in a page. Default: 100.","minimum":1,"maximum":1000},"offset":{"type":"integer","description":"Rows to skip.","minimum":0,"maximum":1000000000}}},
  CursorQuery: {"type":"object","additionalProperties":false,"properties":{"limit":{"type":"integer","description":"Rows in a page. Default: 100.","minimum":1,"maximum":1000},"after":{"type":"string","description":"The `next_cursor` of the page before.","maxLength":200}}},
  EntityRow: {"type":"object","required":["id"],"properties":{"id":{"type":"string"}},"additionalProperties":true},
  RowValues: {"type":"object","additionalProperties":true},
  RowPage: {"type":"object","additionalProperties":false,"required":["data","count","offset","limit"],"properties":{"data":{"type":"array","items":{"type":"object","required":["id"],"properties":{"id":{"type":"string"}},"additionalProperties":true}},"count":{"type":"integer","description":"Rows in this page."},"offset":{"type":"integer"},"limit":{"type":"integer"}}},
  RowCursorPage: {"type":"object","additionalProperties":false,"required":["data","next_cursor","has_more"],"properties":{"data":{"type":"array","items":{"type":"object","required":["id"],"properties":{"id":{"type":"string"}},"additionalProperties":true}},"next_cursor":{"type":["string","null"]},"has_more":{"type":"boolean"}}},
  Created: {"type":"object","additionalProperties":false,"required":["id"],"properties":{"id":{"type":"string"}}},
  Updated: {"type":"object","additionalProperties":false,"required":["updated"],"properties":{"updated":{"type":"boolean","const":true}}},
  Deleted: {"type":"object","additionalProperties":false,"required":["deleted"],"properties":{"deleted":{"type":"boolean","const":true}}},
  Revoked: {"type":"object","additionalProperties":false,"required":["revoked"],"properties":{"revoked":{"type":"boolean","const":true}}},
  RevokedCount: {"type":"object","additionalProperties":false,"required":["revoked_count"],"properties":{"revoked_count":{"type":"integer"}}},
};
