.PHONY: demo cluster test test-alerts test-flux test-node test-outputs test-sbcl test-store bench bench-page screenshot lint generate cluster-tools flux-tools helm demo-build

TARGET := $(or $(CARGO_TARGET_DIR),target)
OPERATOR := $(TARGET)/debug/odrl-operator
NODE_MODULES := tests/outputs/node_modules
PAGE := src/tools/render/page

# KUBERNETES_VERSION and HELM_VERSION choose other versions than the pinned ones. Each choice has a folder of its own.
VERSIONS := $(KUBERNETES_VERSION:%=-kubernetes-%)$(HELM_VERSION:%=-helm-%)
export CLUSTER_BIN ?= target/cluster/bin$(VERSIONS)
CONTROL_PLANE := etcd kube-apiserver kube-controller-manager kubectl

demo: demo-build
	@$(TARGET)/debug/examples/demo $(OPERATOR)

cluster: demo-build
	@$(TARGET)/debug/examples/demo $(OPERATOR) --stay

test: cluster-tools
	cargo test --locked
	cargo test --locked --test cluster -- --test-threads=4

test-alerts: helm
	tests/alerts/run

test-outputs: $(NODE_MODULES)
	cargo build --locked
	OPERATOR=$(OPERATOR) node --test --test-concurrency=1 tests/outputs/*.test.js

$(NODE_MODULES): tests/outputs/package-lock.json
	cd tests/outputs && npm ci --ignore-scripts --no-audit --no-fund

test-sbcl:
	cargo test --locked --lib -- --ignored sbcl

test-store:
	tests/store/run cargo test --locked --lib -- --ignored --nocapture --test-threads=1 against_store

test-flux: flux-tools
	cargo test --locked --test flux -- --test-threads=2

test-node:
	@tests/node/run

bench: cluster-tools bench-page
	cargo bench --locked

bench-page: $(NODE_MODULES)
	cargo build --locked
	OPERATOR=$(OPERATOR) node tests/outputs/page.bench.js

screenshot: $(NODE_MODULES)
	cargo build --locked
	OPERATOR=$(OPERATOR) node tests/outputs/screenshot.js

lint: helm $(NODE_MODULES)
	cargo fmt --check
	cargo clippy --locked --all-targets --test cluster --test flux --test node -- -D warnings
	cargo fmt --check --manifest-path fuzz/Cargo.toml
	cargo clippy --locked --manifest-path fuzz/Cargo.toml --target-dir $(TARGET) -- -D warnings
	shellcheck fuzz/run src/kubernetes/probe/*.sh .ci/run deploy/generate deploy/github/policy-review tests/alerts/run tests/store/run tests/cluster-tools/build
	shellcheck tests/node/run $(addprefix tests/node/guest/,build init initrd-init server)
	$(NODE_MODULES)/.bin/prettier --check --print-width 120 $(PAGE)/*.js $(PAGE)/*.ts $(PAGE)/*.css tests/outputs/*.js
	$(NODE_MODULES)/.bin/eslint --config tests/outputs/eslint.config.js $(PAGE) tests/outputs
	$(NODE_MODULES)/.bin/tsc --project tests/outputs
	yamllint --strict .
	actionlint .github/workflows/*.yaml deploy/github/*.yaml
	hadolint Dockerfile
	$(CLUSTER_BIN)/helm lint --strict charts/odrl-operator
	sed -n 's/^    //p' deploy/argocd/health-patch.yaml | luacheck - --std lua51 --read-globals obj

generate: helm
	cargo build --locked
	deploy/generate $(OPERATOR)

cluster-tools:
	@tests/cluster-tools/build $(CONTROL_PLANE) helm

flux-tools:
	@tests/cluster-tools/build $(CONTROL_PLANE) source-controller kustomize-controller

helm:
	@tests/cluster-tools/build helm

demo-build:
	@tests/cluster-tools/build $(CONTROL_PLANE)
	cargo build --locked --bins --example demo
