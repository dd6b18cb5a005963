export const KB = 1024;

export const item = (sk: string, bytes: number, version = 1) => ({
  pk: "p",
  sk,
  version,
  body: new Uint8Array(bytes - 10),
});

export const key = (sk: string) => ({ pk: "p", sk });
