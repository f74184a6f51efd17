const BEARER = /^bearer +/i;

export function readBearer(authorization: string | null | undefined): string | undefined {
  return authorization && BEARER.test(authorization) ? authorization.replace(BEARER, "") : undefined;
}
