import { PORTAL_PATH } from "../../plugins/api_keys/server/portal-links.js";
import { publicPathOf } from "../../runtime/http/public-path.js";
import { settingTypos } from "../../runtime/setting-typos.js";
import { type Environment, invalidSetting, readText } from "../../runtime/setting-values.js";
import { isLoopback, readSettings, type Settings } from "../../runtime/settings.js";

/** The host's settings, as the keys-only server needs them. It has no dev mode. */
export function readServerSettings(env: Environment): Settings {
  const settings = readSettings({ ...env, PYLON_DEV_MODE: undefined });
  if (settings.adminToken === undefined) {
    throw invalidSetting(
      "The keys-only server needs PYLON_ADMIN_TOKEN, with which your backend makes keys and portal links.",
      "Make one with: openssl rand -hex 32",
    );
  }
  if (`${publicPathOf(settings)}/`.startsWith(`${PORTAL_PATH}/`)) {
    throw invalidSetting(
      `The path of PYLON_PUBLIC_URL cannot begin with ${PORTAL_PATH}, which the server adds by itself. Leave it out.`,
    );
  }
  return settings;
}

export function settingWarnings({ env, host, trustProxyHops, publicUrl }: Settings, hasPortal: boolean): string[] {
  const isReachedElsewhere = trustProxyHops > 0 || !isLoopback(host);
  const hasWrongLinks = hasPortal && isReachedElsewhere && readText(env, "PYLON_PUBLIC_URL") === undefined;
  const wrongLinks = `Portal links will begin with ${publicUrl}. Set PYLON_PUBLIC_URL to the address that browsers use.`;
  return [...settingTypos(env), ...(hasWrongLinks ? [wrongLinks] : [])];
}
