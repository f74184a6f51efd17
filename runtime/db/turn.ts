/** The `customer` of work done with the admin token. More of it may wait than of any other customer's. */
export const OPERATOR_CUSTOMER = "operator";

/** A transaction's place in the line for the database. */
export interface Turn {
  /** Whose work it is. Customers take turns, and none can hold every connection. */
  customer?: string | undefined;
  /** For a write that takes authority away, such as a revocation. It goes before all others. */
  isUrgent?: boolean;
  /** For a part of work that has been accepted, and would be lost or left half done if a long line refused it. */
  isAccepted?: boolean;
}
