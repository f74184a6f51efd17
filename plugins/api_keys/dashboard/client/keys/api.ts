import type { RevokedCount } from "../../../../../schema/generated/host.js";
import type * as Keys from "../../../../../schema/generated/keys.js";
import { type HttpClient, type Page, path, withQuery } from "../ui/http.js";

/** The `/api/keys` routes, which are the only ones that the key pages call. */
export class KeysApi {
  constructor(private readonly http: HttpClient) {}

  list(query: Keys.ListKeysQuery): Promise<Page<Keys.KeyRecord>> {
    return this.http.requestPage("/api/keys", query);
  }

  get(id: string): Promise<Keys.KeyRecord> {
    return this.http.request("GET", path`/api/keys/${id}`);
  }

  scopes(query: Keys.ScopesQuery): Promise<Keys.ScopeList> {
    return this.http.request("GET", withQuery("/api/keys/scopes", query));
  }

  expiry(query: Keys.ExpiryQuery = {}): Promise<Keys.KeyExpiry> {
    return this.http.request("GET", withQuery("/api/keys/expiry", query));
  }

  create(body: Keys.CreateKeyRequest): Promise<Keys.IssuedKey> {
    return this.http.request("POST", "/api/keys", body);
  }

  update(id: string, body: Keys.UpdateKeyRequest): Promise<Keys.KeyRecord> {
    return this.http.request("PATCH", path`/api/keys/${id}`, body);
  }

  rotate(id: string, body: Keys.RotateKeyRequest): Promise<Keys.RotatedKey> {
    return this.http.request("POST", path`/api/keys/${id}/rotate`, body);
  }

  revokeMany(body: Keys.RevokeKeysRequest): Promise<RevokedCount> {
    return this.http.request("POST", "/api/keys/revoke", body);
  }

  usage(id: string, query: Keys.UsageQuery = {}): Promise<Keys.KeyUsage> {
    return this.http.request("GET", withQuery(path`/api/keys/${id}/usage`, query));
  }

  events(id: string, query: Keys.KeyEventsQuery = {}): Promise<Page<Keys.KeyEvent>> {
    return this.http.requestPage(path`/api/keys/${id}/events`, query);
  }

  explain(id: string, body: Keys.ExplainRequest): Promise<Keys.Explanation> {
    return this.http.request("POST", path`/api/keys/${id}/explain`, body);
  }
}
