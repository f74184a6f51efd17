import { randomBytes } from "node:crypto";
import { emptying } from "./layouts.js";
import { keepConnections } from "./warm-connections.js";

const MOST_SPARES = 4;

/** Emptied schemas, by layout. */
const spares = new Map();

/** Changes whenever a table, column, index, constraint, function or trigger of the schema does. */
const SHAPE = `
  WITH relations AS (SELECT oid, xmin FROM pg_class WHERE relnamespace = $1::regnamespace)
  SELECT array(
    SELECT xmin::text FROM relations
    UNION ALL SELECT xmin::text FROM pg_attribute WHERE attrelid = ANY(array(SELECT oid FROM relations))
    UNION ALL SELECT xmin::text FROM pg_trigger WHERE tgrelid = ANY(array(SELECT oid FROM relations))
    UNION ALL SELECT xmin::text FROM pg_constraint WHERE connamespace = $1::regnamespace
    UNION ALL SELECT xmin::text FROM pg_proc WHERE pronamespace = $1::regnamespace
    ORDER BY 1)::text AS shape`;

async function createSchema(pool, serverUrl) {
  const name = `pylon_test_${randomBytes(8).toString("hex")}`;
  await pool.query(`CREATE SCHEMA ${name}`);
  const url = new URL(serverUrl);
  url.searchParams.set("options", `${url.searchParams.get("options") ?? ""} -c search_path=${name}`.trim());
  return { name, location: url.href };
}

/**
 * A schema without rows, for one test. With a `layout`, it may hold the tables that an earlier test with that layout
 * left exactly as they were at `markMigrated()`.
 */
export async function leaseSchema(pool, serverUrl, layout) {
  const spare = spares.get(layout);
  spares.delete(layout);
  const schema = spare ?? (await createSchema(pool, serverUrl));
  if (layout !== undefined) schema.closeConnections ??= keepConnections(schema.location);
  const readShape = async () => (await pool.query({ name: "shape", text: SHAPE }, [schema.name])).rows[0].shape;

  async function drop({ name, closeConnections }) {
    await closeConnections?.();
    await pool.query(`DROP SCHEMA ${name} CASCADE`);
  }

  async function markMigrated() {
    if (layout === undefined || schema.shape) return;
    schema.shape = await readShape();
    const { rows } = await pool.query("SELECT tablename FROM pg_tables WHERE schemaname = $1", [schema.name]);
    schema.tables = rows.map(({ tablename }) => tablename);
  }

  async function release() {
    if (!schema.shape || spares.has(layout) || schema.shape !== (await readShape())) return drop(schema);
    await pool.query(emptying(schema.tables, `${schema.name}.`));
    spares.set(layout, schema);
    if (spares.size <= MOST_SPARES) return;
    const [[oldestLayout, oldest]] = spares;
    spares.delete(oldestLayout);
    await drop(oldest);
  }

  return { name: schema.name, location: schema.location, markMigrated, release };
}
