import { type Databases, type Engine, startDatabases } from "./databases.js";
import { createFixture, type Fixture } from "./fixture.js";
import { type Operation, type Plan, rate } from "./measure.js";
import { describeDeployment, LOW_COST } from "./product.js";
import { type Rival, startRival } from "./rival.js";

/** What the scenarios share on one database engine. Each part starts when it is first asked for. */
export class Bench {
  private databases: Databases | undefined;
  private sharedFixture: Fixture | undefined;
  private rival: Rival | undefined;
  private readonly sharedParts = new Map<string, Promise<unknown>>();
  private readonly opened: { close(): Promise<void> }[] = [];

  constructor(
    readonly engine: Engine,
    readonly plan: Plan,
  ) {}

  /** Our app with the hot keys. */
  async ours(): Promise<Fixture> {
    this.sharedFixture ??= await this.fixture("ours", this.plan.hotKeys);
    return this.sharedFixture;
  }

  async betterAuth(): Promise<Rival> {
    this.rival ??= this.own(await startRival(this.engine, await this.database("better_auth"), this.plan));
    return this.rival;
  }

  /** Another app, on a database of its own. `config` is that of the `api_keys` plugin. */
  async fixture(name: string, keyCount: number, config: Record<string, unknown> = LOW_COST): Promise<Fixture> {
    const fixture = await createFixture(describeDeployment(await this.database(name), config), keyCount);
    this.own(fixture.app);
    return fixture;
  }

  /** Makes a part once, for every scenario that asks for it by this name. */
  shared<Part>(name: string, make: (name: string) => Promise<Part>): Promise<Part> {
    if (!this.sharedParts.has(name)) this.sharedParts.set(name, make(name));
    return this.sharedParts.get(name) as Promise<Part>;
  }

  /** One side of a comparison: the rate of an operation over a round. */
  round(operation: Operation, callers: number, ms: number = this.plan.roundMs): () => Promise<number> {
    return () => rate(operation, callers, { ms });
  }

  async close(): Promise<void> {
    for (const part of this.opened.toReversed()) await part.close();
  }

  async database(name: string): Promise<string> {
    this.databases ??= this.own(await startDatabases(this.engine));
    return this.databases.create(name);
  }

  private own<Part extends { close(): Promise<void> }>(part: Part): Part {
    this.opened.push(part);
    return part;
  }
}
