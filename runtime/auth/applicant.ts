/** Someone who has proved an address, or who holds the token of an invite to it. A typed address alone is neither. */
export type Invitee = { verifiedEmail: string } | { email: string; inviteToken: string };

/** What speaks for a new user, where sign-up is closed. */
export interface Applicant {
  isByOperator?: boolean | undefined;
  invitee?: Invitee | undefined;
}
