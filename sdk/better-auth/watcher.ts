import { AsyncLocalStorage } from "node:async_hooks";
import type { AuthContext, Where } from "better-auth";
import { type Change, exists, OWNER_MODELS, type OwnerIds, type OwnerModel, ownerIn } from "./changes.js";
import type { Revoker } from "./revoker.js";
import { couldBeId, findAll } from "./tables.js";

type Adapter = AuthContext["adapter"];
/** A transaction's adapter is typed as having no `transaction`, though as a rule it has one. */
type AnyAdapter = Omit<Adapter, "transaction"> & Partial<Pick<Adapter, "transaction">>;
type Row = Record<string, unknown>;

/**
 * Sees owners come and go at Better Auth's adapter. Its hooks would miss some: none runs for `/organization/leave`, or
 * when another plugin writes a member.
 *
 * Inside a transaction, changes are only noted. The keys may need the very connection or lock that it holds.
 */
export class Watcher {
  private readonly transaction = new AsyncLocalStorage<{ changes: Change[] | undefined }>();
  private readonly watched = new WeakSet<object>();

  constructor(
    private readonly context: AuthContext,
    private readonly revoker: Revoker,
  ) {}

  /** In place, since Better Auth finds an adapter's schema check by its identity. */
  watch<Watched extends AnyAdapter>(adapter: Watched): Watched {
    if (this.watched.has(adapter)) return adapter;
    this.watched.add(adapter);
    const { create, delete: deleteOne, deleteMany, transaction } = adapter;
    const methods: Partial<Adapter> = {
      create: (query) => this.adding(adapter, query, () => create.call(adapter, query) as Promise<never>),
      delete: (query) => this.deleting(adapter, query, () => deleteOne.call(adapter, query)),
      deleteMany: (query) => this.deleting(adapter, query, () => deleteMany.call(adapter, query)),
    };
    if (transaction) {
      const begin = transaction.bind(adapter);
      methods.transaction = (work) => this.thenSettle(() => begin((inner) => work(this.watch(inner))));
    }
    return Object.assign(adapter, methods);
  }

  /** Accepting adds the member inside a transaction, so this is the last moment to end old keys first. */
  async beforeAccepting(invitationId: unknown): Promise<void> {
    if (this.noted || typeof invitationId !== "string" || !couldBeId(this.context, invitationId)) return;
    const invitation = await this.context.adapter.findOne<{ email: string; organizationId: string; status: string }>({
      model: "invitation",
      where: [{ field: "id", value: invitationId }],
    });
    if (invitation?.status !== "pending") return;
    const invited = await this.context.internalAdapter.findUserByEmail(invitation.email);
    if (invited) await this.revoker.revokeIfAbsent({ userId: invited.user.id, orgId: invitation.organizationId });
  }

  /** The changes of the transaction that the caller is in, if any. */
  private get noted(): Change[] | undefined {
    return this.transaction.getStore()?.changes;
  }

  private async thenSettle<Result>(work: (changes: Change[]) => Promise<Result>): Promise<Result> {
    if (this.noted) return work(this.noted);
    const changes: Change[] = [];
    const store: { changes: Change[] | undefined } = { changes };
    try {
      return await this.transaction.run(store, work, changes);
    } finally {
      // Work that was begun inside and not awaited still has this store.
      store.changes = undefined;
      if (changes.length > 0) await this.revoker.settle(changes);
    }
  }

  /** The adapter takes a model by its own name, its table's, or the plural of either. */
  private ownerModel(name: string): OwnerModel | undefined {
    const { tables } = this.context;
    const models = OWNER_MODELS.filter((model) => model === "user" || this.context.hasPlugin("organization"));
    if (name in tables) return models.find((model) => model === name);
    return models.find((model) => [model, tables[model]?.modelName].some((own) => [own, `${own}s`].includes(name)));
  }

  private async deleting<Result>(
    adapter: AnyAdapter,
    query: { model: string; where: Where[] },
    run: () => Promise<Result>,
  ): Promise<Result> {
    const model = this.ownerModel(query.model);
    if (!model) return run();
    return this.thenSettle(async (changes) => {
      const rows = await findAll<Row>(adapter, model, query.where);
      for (const row of rows) changes.push({ kind: "deleted", ...ownerIn(model, row) });
      return run();
    });
  }

  /** Keys that outlived an earlier owner with the same ids must not come back to life. */
  private async adding<Result extends Row>(
    adapter: AnyAdapter,
    query: { model: string; data: Row },
    run: () => Promise<Result>,
  ): Promise<Result> {
    const model = this.ownerModel(query.model);
    if (!model) return run();
    if (model === "member") {
      const member = ownerIn(model, query.data);
      if (!this.noted) await this.revoker.revokeIfAbsent(member);
      else if (!(await exists(adapter, member))) await this.noteNewcomer(member);
      return run();
    }
    const row = await run();
    // SQLite gives a deleted row's number to the next one. An id that the caller chose is a row being moved in.
    if (query.data.id === undefined && /^\d+$/.test(String(row?.id))) await this.noteNewcomer(ownerIn(model, row));
    return row;
  }

  private noteNewcomer(owner: OwnerIds): Promise<void> {
    return this.thenSettle(async (changes) => {
      const change: Change = { kind: "added", ...owner };
      this.revoker.suspend(change);
      changes.push(change);
    });
  }
}
