import { isLoopback, type Settings } from "../../../runtime/settings.js";
import { type CheckResult, fault, problemsOrOk, warning } from "./result.js";

const CHECK = "settings";

function serverProblems({ devMode, publicUrl, trustProxyHops }: Settings): (CheckResult | false)[] {
  const { protocol, hostname } = new URL(publicUrl);
  return [
    devMode &&
      warning(CHECK, "Dev mode is on, which lets anyone sign in as anyone.", "Unset PYLON_DEV_MODE in production."),
    protocol === "http:" &&
      !isLoopback(hostname.replace(/^\[|\]$/g, "")) &&
      warning(
        CHECK,
        "Clients reach the app without TLS, so keys travel in clear.",
        "End TLS at a proxy, and give its https:// address in PYLON_PUBLIC_URL.",
      ),
    protocol === "https:" &&
      trustProxyHops === 0 &&
      warning(
        CHECK,
        "TLS ends at a proxy, and every client is taken to have that proxy's address.",
        "Set PYLON_TRUST_PROXY_HOPS to the number of proxies.",
      ),
  ];
}

/** A library's caller may pass its settings in code, where they cannot be seen from here. */
export function checkSettings(settings: Settings, isPostgres: boolean, isLibrary: boolean): CheckResult[] {
  const secretFix = "Make one with `openssl rand -hex 32`, and give every process the same.";
  return problemsOrOk(CHECK, "Nothing is amiss.", [
    isPostgres &&
      settings.secret === undefined &&
      (isLibrary
        ? warning(
            CHECK,
            'PYLON_SECRET is not set here. On Postgres, createKeys needs that or its "secret" option.',
            secretFix,
          )
        : fault(CHECK, "PYLON_SECRET is not set, and Postgres needs it.", secretFix)),
    ...(isLibrary ? [] : serverProblems(settings)),
  ]);
}
