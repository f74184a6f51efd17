import { type CryptoKey, createRemoteJWKSet, errors, type JWSHeaderParameters } from "jose";
import { describeFailure, type Host, MINUTE_MS, PylonError, SECOND_MS } from "../../runtime/plugin-kit.js";

const FRESH_FOR_MS = 10 * MINUTE_MS;
/** Anyone can send a token with an unknown key id, and must not be able to flood the issuer through us. */
const BETWEEN_FETCHES_MS = 10 * SECOND_MS;

/** An issuer's public keys. jose fetches and picks them; when to fetch is decided here, by the host's clock. */
export class SigningKeys {
  private readonly keys: ReturnType<typeof createRemoteJWKSet>;
  private freshUntilMs = Number.NEGATIVE_INFINITY;
  private lastFetch: { atMs: number; succeeded: Promise<boolean> } | undefined;

  constructor(
    private readonly host: Host,
    url: string,
  ) {
    const never = Number.POSITIVE_INFINITY;
    this.keys = createRemoteJWKSet(new URL(url), { cacheMaxAge: never, cooldownDuration: never });
  }

  async find(header: JWSHeaderParameters): Promise<CryptoKey> {
    if (this.host.now() >= this.freshUntilMs) await this.refresh();
    try {
      return await this.keys(header);
    } catch (failure) {
      if (!(failure instanceof errors.JWKSNoMatchingKey)) throw failure;
      await this.refresh();
      return this.keys(header);
    }
  }

  private async refresh(): Promise<void> {
    const nowMs = this.host.now();
    if (!this.lastFetch || nowMs - this.lastFetch.atMs >= BETWEEN_FETCHES_MS) {
      this.lastFetch = { atMs: nowMs, succeeded: this.fetch() };
    }
    if (await this.lastFetch.succeeded) return;
    throw new PylonError(
      "JWKS_UNAVAILABLE",
      "The issuer's keys cannot be fetched, so the token was not checked. Try again.",
      {
        hint: 'If it lasts, check the "jwks_url" of the jwt plugin.',
        headers: { "Retry-After": String(BETWEEN_FETCHES_MS / SECOND_MS) },
      },
    );
  }

  private async fetch(): Promise<boolean> {
    try {
      await this.keys.reload();
      this.freshUntilMs = this.host.now() + FRESH_FOR_MS;
      return true;
    } catch (failure) {
      this.host.log.error({ error: describeFailure(failure) }, "could not fetch a JWT issuer's keys");
      return false;
    }
  }
}
