# Publishes on a tag such as v0.2.0. Set the repository variable REGISTRY to a container registry's host. The secrets
# REGISTRY_USER and REGISTRY_PASSWORD are needed for any registry but GitHub's own.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

env:
  REGISTRY: ${{ vars.REGISTRY }}

jobs:
  test:
    uses: ./.github/workflows/test.yaml

  build:
    needs: test
    strategy:
      matrix:
        include:
          - { runner: ubuntu-24.04, platform: linux-amd64 }
          - { runner: ubuntu-24.04-arm, platform: linux-arm64 }
          - { runner: macos-15, platform: darwin-arm64 }
    runs-on: ${{ matrix.runner }}
    env:
      PLATFORM: ${{ matrix.platform }}
    steps:
      - uses: actions/checkout@v5
      - name: Check the tag against the version
        run: grep -qx "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml
      - name: Build the image, and take its binary
        if: runner.os == 'Linux'
        run: |
          docker build --tag "odrl-operator:$PLATFORM" .
          docker save --output "$PLATFORM.image" "odrl-operator:$PLATFORM"
          docker cp "$(docker create "odrl-operator:$PLATFORM"):/odrl-operator" odrl-operator
      - name: Build the binary
        if: runner.os != 'Linux'
        run: |
          rustup default 1.95
          cargo build --release --locked
          cp target/release/odrl-operator .
      - run: tar -czf "odrl-operator-$PLATFORM.tar.gz" odrl-operator LICENSE
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.platform }}
          path: |
            *.tar.gz
            *.image

  publish:
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
      packages: write
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v5
        with:
          merge-multiple: true
      - name: Log in
        env:
          LOGIN: ${{ secrets.REGISTRY_USER || github.actor }}
          PASSWORD: ${{ secrets.REGISTRY_PASSWORD || github.token }}
        run: |
          docker login "${REGISTRY:?set the repository variable REGISTRY}" -u "$LOGIN" --password-stdin <<<"$PASSWORD"
          helm registry login "$REGISTRY" -u "$LOGIN" --password-stdin <<<"$PASSWORD"
      - name: Push the image and the chart
        run: |
          version=${GITHUB_REF_NAME#v}
          owner=$REGISTRY/${GITHUB_REPOSITORY_OWNER,,}
          image=$owner/odrl-operator
          for platform in linux-amd64 linux-arm64; do
            docker load --input "$platform.image"
            docker tag "odrl-operator:$platform" "$image:$version-$platform"
            docker push "$image:$version-$platform"
          done
          docker buildx imagetools create --tag "$image:$version" "$image:$version"-linux-{amd64,arm64}
          sed -i "s|repository: odrl-operator|repository: $image|" charts/odrl-operator/values.yaml
          helm package charts/odrl-operator
          helm push "odrl-operator-$version.tgz" "oci://$owner/charts"
      - name: Make the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          sha256sum ./*.tar.gz ./*.tgz >SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --generate-notes ./*.tar.gz ./*.tgz SHA256SUMS crds/odrlpolicies.yaml
