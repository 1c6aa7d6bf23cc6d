# Build from the package's root: docker build -f deploy/Dockerfile -t ndn-cairn:testbed .
# A checkout has a lock file and sources. The installed package has neither, and comes built.
ARG NODE_IMAGE=node:24-slim

FROM ${NODE_IMAGE} AS dependencies
WORKDIR /app
COPY package*.json ./
RUN if [ -f package-lock.json ]; then verb=ci; else verb=install; fi \
 && npm $verb --omit=dev --ignore-scripts --no-audit --no-fund --loglevel=error

FROM ${NODE_IMAGE} AS build
WORKDIR /app
COPY package*.json ./
RUN if [ -f package-lock.json ]; then npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error; fi
COPY . .
RUN if [ -d src ]; then npm run build; fi && chmod -R a+rX dist package.json

FROM ${NODE_IMAGE}
ENV NODE_ENV=production
WORKDIR /app
COPY --from=dependencies /app/node_modules node_modules
COPY --from=build /app/package.json ./
COPY --from=build /app/dist dist
RUN ln -s /app/dist/cli/main.js /usr/local/bin/cairn && install -d -o node -g node /run/nfd /var/lib/cairn
USER node
EXPOSE 6363/udp 6363/tcp 9363/tcp
HEALTHCHECK --interval=15s --timeout=10s --start-period=30s \
  CMD ["node", "-e", "http.get('http://127.0.0.1:9363/readyz', (r) => process.exit(r.statusCode === 200 ? 0 : 1))"]
ENTRYPOINT ["node", "/app/dist/cli/main.js"]
CMD ["run", "--set", "listen=unix:///run/nfd/nfd.sock,udp://0.0.0.0:6363,tcp://0.0.0.0:6363", "--set", "http=0.0.0.0:9363"]
