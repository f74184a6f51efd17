/** The modules that scripts/build-dashboard.ts writes, by way of `imports` in package.json. */
declare module "#dashboard/*" {
  export const script: string;
  export const styles: string;
}
