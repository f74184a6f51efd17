import type { Caller } from "../auth/caller.js";
import { allOf, anyOf, type Condition } from "../db/condition.js";
import type { Sql } from "../db/sql.js";
import { type Denial, denial, enforce } from "../errors.js";
import { columnOf, valueTypeOf } from "../policy/columns.js";
import type { Policies } from "../policy/policies.js";
import type { Entity, Operation, Row } from "./entity.js";
import type { WriteContext } from "./store.js";

type AccessDenial = Denial<"POLICY_DENIED" | "FORBIDDEN">;

export interface RowAccess {
  caller: Caller;
  entity: Entity;
  operation: Operation;
  /** Policies apply on the entity routes, and not inside a function. */
  via: "route" | "function";
}

/** Holds a caller to the rows whose `field` has one of these values. */
export interface RowConstraint {
  field: string;
  oneOf: (string | null)[];
  /** The answer for any other row. */
  denial: Denial;
}

/** Holds one caller to rows by what other rows say of them, which a `RowConstraint` cannot. */
export interface Confinement {
  /** The rows that the caller may access, among those that pass `filter`. */
  reach(entity: Entity, filter: Condition): Condition;
  /** The same rows as of now, by a simpler test where a look at the database allows one. */
  reachNow(sql: Sql, entity: Entity, filter: Condition): Promise<Condition>;
  checkStored(sql: Sql, entity: Entity, row: Row): Promise<Denial | undefined>;
  checkInsert(sql: Sql, entity: Entity, row: Row, isIdChosen: boolean): Promise<Denial | undefined>;
  checkUpdate(sql: Sql, entity: Entity, row: Row, previous: Row): Promise<Denial | undefined>;
}

interface GatePlugin {
  constrain?(access: RowAccess): RowConstraint[];
  confine?(caller: Caller): Confinement | undefined;
}

function toCondition(entity: Entity, { field, oneOf }: RowConstraint): Condition {
  // No number or boolean equals a string. Asked to compare them, SQLite would coerce and Postgres would fail.
  const values = valueTypeOf(columnOf(entity, field)) === "string" ? oneOf.filter((value) => value !== null) : [];
  return anyOf(values.length > 0 && { field, oneOf: values }, oneOf.includes(null) && { field, isNull: true });
}

/** Decides who reaches which rows: first the built-in protections, then the plugins' constraints, then the policy. */
export class Gate {
  constructor(
    private readonly policies: Policies,
    private readonly plugins: readonly GatePlugin[],
  ) {}

  /** Refuses what no policy can allow. */
  checkProtection(access: RowAccess, changedFields: string[] = []): AccessDenial | undefined {
    const { caller, entity, operation, via } = access;
    const { protection } = entity;
    const refuse = (message: string): AccessDenial =>
      denial(via === "route" ? "POLICY_DENIED" : "FORBIDDEN", message, { hint: protection?.hint });
    if (via === "route" && operation !== "read" && protection?.readOnlyRoutes) {
      return refuse(`${entity.name} cannot be written through the entity routes.`);
    }
    // App code is trusted with everything, except to let a delegated credential mint or extend a credential.
    if (via === "route" ? caller.auth.isAdmin : !caller.delegation || operation === "read") return undefined;
    const who = via === "route" ? "Only the admin token may" : "A function that a delegated credential calls cannot";
    if (protection?.adminOnly.includes(operation)) return refuse(`${who} ${operation} ${entity.name}.`);
    const locked = changedFields.find((name) => entity.fields.get(name)?.locked || entity.fields.get(name)?.secret);
    return locked === undefined ? undefined : refuse(`${who} change ${entity.name}.${locked}.`);
  }

  checkConstraints(access: RowAccess, row: Row): Denial | undefined {
    return this.constraints(access).find(({ field, oneOf }) => !oneOf.includes(row[field] as string | null))?.denial;
  }

  checkPolicy(access: RowAccess, row: Row): Denial | undefined {
    const { caller, entity, operation, via } = access;
    return via === "function" || this.policies.allows(caller, entity, operation, row) ? undefined : this.denied(access);
  }

  /** The constraints, and then what only the database can tell, such as whose the row's parents are. */
  async checkReach(sql: Sql, access: RowAccess, row: Row): Promise<Denial | undefined> {
    return this.checkConstraints(access, row) ?? this.confinementOf(access)?.checkStored(sql, access.entity, row);
  }

  /** Every check of a stored row. */
  async checkStored(sql: Sql, access: RowAccess, row: Row): Promise<Denial | undefined> {
    return this.checkProtection(access) ?? (await this.checkReach(sql, access, row)) ?? this.checkPolicy(access, row);
  }

  /** Every check of a row that is about to be written, for the store to run. */
  writeCheck(sql: Sql, access: RowAccess): WriteContext["check"] {
    const confinement = this.confinementOf(access);
    return async (row, changedFields, origin) => {
      enforce(this.checkRow(access, row, changedFields));
      enforce(
        await ("previous" in origin
          ? confinement?.checkUpdate(sql, access.entity, row, origin.previous)
          : confinement?.checkInsert(sql, access.entity, row, origin.isIdChosen)),
      );
    };
  }

  /** The checks that need nothing but the row's own fields. */
  checkRow(access: RowAccess, row: Row, changedFields?: string[]): Denial | undefined {
    return (
      this.checkProtection(access, changedFields) ?? this.checkConstraints(access, row) ?? this.checkPolicy(access, row)
    );
  }

  /** Refuses a request that no row could pass. */
  checkAnyRow(access: RowAccess): AccessDenial | undefined {
    return this.checkProtection(access) ?? (this.allowed(access) === false ? this.denied(access) : undefined);
  }

  /** The rows that pass `filter`, the constraints and the policy. */
  reach(access: RowAccess, filter: Condition = true): Condition {
    const allowed = allOf(filter, this.allowed(access));
    return this.confinementOf(access)?.reach(access.entity, allowed) ?? allowed;
  }

  /** As `reach`, for a statement that runs at once. */
  async reachNow(sql: Sql, access: RowAccess, filter: Condition = true): Promise<Condition> {
    const allowed = allOf(filter, this.allowed(access));
    return this.confinementOf(access)?.reachNow(sql, access.entity, allowed) ?? allowed;
  }

  /** The rows whose own fields pass. */
  private allowed(access: RowAccess): Condition {
    const { caller, entity, operation, via } = access;
    const policy = via === "function" || this.policies.condition(caller, entity, operation);
    return allOf(policy, ...this.constraints(access).map((constraint) => toCondition(entity, constraint)));
  }

  /** A caller has one credential, and so at most one plugin that confines it. */
  private confinementOf({ caller }: RowAccess): Confinement | undefined {
    return this.plugins.map((plugin) => plugin.confine?.(caller)).find(Boolean);
  }

  private constraints(access: RowAccess): RowConstraint[] {
    return this.plugins.flatMap((plugin) => plugin.constrain?.(access) ?? []);
  }

  private denied({ caller, entity, operation }: RowAccess): AccessDenial {
    const isClosed = this.policies.rules({ entity: entity.name, operation }).length === 0;
    let hint = "Check the caller's role and active organization with GET /api/auth/me.";
    if (caller.auth.userId === null && !caller.delegation) hint = "The request carries no user. Sign in.";
    if (isClosed) hint = `No rule covers this, and no rule means no access. Add a policy for ${entity.name}.`;
    return denial("POLICY_DENIED", `The policy does not let this caller ${operation} ${entity.name}.`, { hint });
  }
}
