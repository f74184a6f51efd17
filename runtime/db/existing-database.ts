import { existsSync } from "node:fs";
import { sqlitePath } from "./address.js";
import { type Driver, IN_MEMORY, isPostgresUrl } from "./driver.js";
import { combineLayouts } from "./layout.js";
import { openDriver } from "./open.js";
import { type Catalog, emptyCatalog, readCatalog } from "./structure/catalog.js";

export interface DatabaseAddress {
  location: string;
  schema?: string | undefined;
}

/** Lends a database as it is, without creating or migrating it. Resolves to nothing for a file that does not exist. */
export async function withExistingDatabase<Result>(
  address: DatabaseAddress,
  look: (driver: Driver, notices: string[]) => Promise<Result>,
): Promise<Result | undefined> {
  if (!isPostgresUrl(address.location)) {
    const { path } = sqlitePath(address.location);
    if (path === IN_MEMORY || !existsSync(path)) return undefined;
  }
  const { driver, notices } = await openDriver({ ...address, layout: combineLayouts([]) });
  try {
    return await look(driver, notices);
  } finally {
    await driver.close();
  }
}

/** What a database holds. One that does not exist holds nothing. */
export async function readExistingCatalog(address: DatabaseAddress): Promise<Catalog> {
  return (
    (await withExistingDatabase(address, ({ dialect, read }) => readCatalog(dialect, read))) ?? emptyCatalog(false)
  );
}
