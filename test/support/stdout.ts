// Dev mode's mail and the default logger write straight to stdout. Through the console, they show only if a test fails.
process.stdout.write = (text) => {
  console.log(String(text));
  return true;
};
