import type { Table } from "../../../runtime/plugin-kit.js";

/** As `scope`: the row counts requests, whatever scopes they needed. */
export const ALL_SCOPES = "";
/** As `hour`: the sum of the hours that are not kept apart, which are a scope's and the old. It sorts before every time. */
export const LONG_AGO = "";

export const USAGE_TABLE: Table = {
  name: "pylon_key_usage",
  columns: { keyId: "text", hour: "text", scope: "text", allowed: "int", denied: "int" },
  indexes: [{ fields: ["keyId", "hour"] }, { fields: ["hour"] }],
};

/** The addresses that each key has been used from. */
export const ADDRESSES_TABLE: Table = {
  name: "pylon_key_addresses",
  columns: { keyId: "text" },
  indexes: [{ fields: ["keyId"] }],
};
