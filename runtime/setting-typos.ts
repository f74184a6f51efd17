import { type Environment, readText } from "./setting-values.js";
import { nearMiss } from "./suggest.js";

/** The settings that an app can start without, and so be less safe than its operator thinks. */
const OPTIONAL_SETTINGS = [
  "DATABASE_URL",
  "PYLON_ADMIN_TOKEN",
  "PYLON_COOKIE_DOMAIN",
  "PYLON_COOKIE_SAMESITE",
  "PYLON_COOKIE_SECURE",
  "PYLON_DB_PATH",
  "PYLON_DB_SCHEMA",
  "PYLON_FUNCTION_TIMEOUT_MS",
  "PYLON_MAX_SCHEDULED_CALLS",
  "PYLON_PREVIOUS_SECRETS",
  "PYLON_PUBLIC_URL",
  "PYLON_SECRET",
  "PYLON_TRUSTED_ORIGINS",
  "PYLON_TRUST_PROXY_HOPS",
];

/** Any other variable may be the app's own, so only one that nearly names an unset setting gets a warning. */
export function settingTypos(env: Environment): string[] {
  const given = Object.keys(env).filter((name) => readText(env, name));
  return OPTIONAL_SETTINGS.flatMap((setting) => {
    const typo = given.includes(setting) ? undefined : nearMiss(setting, given, { isSuspect: true });
    return typo === undefined ? [] : `"${typo}" is set, but is no setting. Did you mean "${setting}"?`;
  });
}
