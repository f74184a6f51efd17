import type { StoreSetup } from "../children/steady-store.js";
import { seededApp } from "../seed/app.js";
import { seededPlain } from "../seed/plain.js";
import { seededStore } from "../seed/store.js";
import type { Bench } from "../support/bench.js";
import type { SideScript } from "./side-process.js";

/** Gives the location by which a side reaches a database. */
export type Route = (location: string) => string;

interface Seeded {
  script: SideScript;
  /** The direct location, whatever the route. */
  database: string;
}

/** One way to run the product. */
export interface Contender {
  /** What the rows say of it, after the number of keys. */
  detail: string;
  hasLimits: boolean;
  seed(bench: Bench, keyCount: number, route: Route): Promise<Seeded>;
}

function appContender(detail: string, hasLimits: boolean): Contender {
  return {
    detail,
    hasLimits,
    async seed(bench, keyCount, route): Promise<Seeded> {
      const { database, ...rest } = await seededApp(bench, keyCount, hasLimits);
      return { script: { name: "steady-app", setup: { ...rest, database: route(database) } }, database };
    },
  };
}

export const APP = appContender("", false);
export const APP_WITH_LIMITS = appContender(", each with a quota and a rate limit", true);

/** The app's own users are the plain baseline's `members`, in another database of the same server. */
export const STORE_WITH_OWNERS: Contender = {
  detail: ", `createKeys` with `owners`",
  hasLimits: false,
  async seed(bench, keyCount, route): Promise<Seeded> {
    const { database, secret } = await seededStore(bench, keyCount);
    const setup: StoreSetup = {
      database: route(database),
      secret,
      membersUrl: route(await seededPlain(bench, keyCount)),
    };
    return { script: { name: "steady-store", setup }, database };
  },
};
