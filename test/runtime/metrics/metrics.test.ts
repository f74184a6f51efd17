import { expect, test, vi } from "vitest";
import { ok, outcome, SECOND, startApp, startTeam } from "../../support/app.js";
import { createDatabase, onPostgres } from "../../support/database.js";
import { startWithJobs } from "../../support/jobs.js";
import { startProxy } from "../../support/proxy.js";

const SAMPLE = /^([a-z][a-z0-9_]*(?:\{\w+="[^"]*"(?:,\w+="[^"]*")*\})?) (\S+)$/;

/** Series → value. A malformed or repeated line fails the test, as it would fail a scrape. */
async function scrape(api) {
  const { status, headers, text } = await api.admin.get("/metrics");
  expect([status, headers.get("content-type")]).toEqual([200, "text/plain; version=0.0.4; charset=utf-8"]);
  const values = {};
  for (const line of text.split("\n").filter((line) => line && !/^# (HELP|TYPE) /.test(line))) {
    expect(line).toMatch(SAMPLE);
    const [, series, value] = SAMPLE.exec(line);
    expect([series in values, Number.isFinite(Number(value))], line).toEqual([false, true]);
    values[series] = Number(value);
  }
  return values;
}

test("only the admin token reads the metrics", async () => {
  const { api, owner } = await startTeam();
  expect(await outcome(api.get("/metrics"))).toBe("401 UNAUTHENTICATED");
  expect(await outcome(owner.get("/metrics"))).toBe("403 FORBIDDEN");
  expect((await (await api.mintKey(owner)).get("/metrics")).status).toBe(403);
});

test("requests are counted by pattern, method and status, for each app apart", async () => {
  const [api, other] = [await startApp(), await startApp()];
  const id = await api.seed("Notice", { text: "hello" });
  for (const rowId of [id, id, "missing"]) await api.get(`/api/entities/Notice/${rowId}`);
  const labels = 'route="/api/entities/:entity/:id",method="GET"';
  const values = await scrape(api);
  expect(values).toMatchObject({
    [`pylon_http_requests_total{${labels},status="200"}`]: 2,
    [`pylon_http_requests_total{${labels},status="404"}`]: 1,
    [`pylon_http_request_duration_seconds_bucket{${labels},le="+Inf"}`]: 3,
    [`pylon_http_request_duration_seconds_count{${labels}}`]: 3,
  });
  expect(values[`pylon_http_request_duration_seconds_sum{${labels}}`]).toBeGreaterThan(0);
  const buckets = Object.keys(values).filter((series) => series.includes(`_bucket{${labels}`));
  const counts = buckets.map((series) => values[series]);
  expect(counts).toEqual(counts.toSorted());
  expect(Object.keys(await scrape(other)).join()).not.toContain("/api/entities");
});

test("made-up paths and methods share one series", async () => {
  const api = await startApp();
  for (const word of ["ALPHA", "BETA", "GAMMA"]) await api.request(word, `/${word}`);
  const values = await scrape(api);
  expect(values['pylon_http_requests_total{route="(none)",method="OTHER",status="404"}']).toBe(3);
  expect(Object.keys(values).join()).not.toMatch(/ALPHA|BETA|GAMMA/);
});

test("verifications, the cache and Argon2id are counted, over HTTP and in code", async () => {
  const { api, owner } = await startTeam();
  const key = await api.mintKey(owner, ["entity:Project:read"], { remaining: 2 });
  await key.get("/api/entities/Project");
  await api.app.keys.verify(key.key);
  await key.get("/api/entities/Note");
  await key.get("/api/entities/Project");
  await api.app.keys.verify("pk_wrong");
  const values = await scrape(api);
  expect(values).toMatchObject({
    'pylon_key_verifications_total{result="allowed"}': 2,
    'pylon_key_verifications_total{result="insufficient_scope"}': 1,
    'pylon_key_verifications_total{result="over_limit"}': 1,
    'pylon_key_verifications_total{result="invalid_api_key"}': 1,
    pylon_key_cache_hits_total: 3,
    pylon_key_cache_misses_total: 1,
    pylon_key_argon2_runs_total: 1,
  });
  expect(Object.keys(values).join()).not.toContain(key.id);

  await api.database.sql('UPDATE "ApiKey" SET "keySeal" = NULL');
  await api.restart();
  await api.app.keys.verify(key.key, { cost: 0 });
  expect((await scrape(api)).pylon_key_argon2_runs_total).toBe(1);
});

test("the backlog shows the jobs that are due, and how late they are", async () => {
  const api = await startWithJobs([{ kind: "chore", run: async () => undefined }]);
  await api.enqueue("chore", [1, 2]);
  api.clock.advance(30 * SECOND);
  expect(await scrape(api)).toMatchObject({
    'pylon_jobs_due{kind="chore"}': 2,
    'pylon_jobs_lag_seconds{kind="chore"}': 30,
    pylon_database_up: 1,
  });
  await api.run();
  expect((await scrape(api))['pylon_jobs_due{kind="chore"}'] ?? 0).toBe(0);
});

test("/ready needs no credential", async () => {
  expect(await ok((await startApp()).get("/ready"))).toEqual({ status: "ok" });
});

// No network lies between a process and its SQLite file.
test.runIf(onPostgres)("while the database is away, /ready is 503 and /health and /metrics answer", async () => {
  const proxy = await startProxy(await createDatabase());
  const api = await startApp({ database: proxy.database });
  proxy.refuse();
  expect(await outcome(api.get("/ready"))).toBe("503 DATABASE_UNAVAILABLE");
  expect(await outcome(api.get("/health"))).toBe("200");
  expect((await scrape(api)).pylon_database_up).toBe(0);
  await proxy.restore();
  await vi.waitFor(() => ok(api.get("/ready")), 10_000);
});
