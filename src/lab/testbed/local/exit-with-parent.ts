// Loaded first into each process of a local testbed. Its input closes when its parent ends, however that happens.
process.stdin.on("end", () => process.kill(process.pid, "SIGTERM"));
process.stdin.resume().unref();
