# For the MDAKits registry. CONTRIBUTING.md says how to replace the words in capitals.
project_name: mdakit_nmi
authors:
  - The mdakit_nmi developers
maintainers:
  - MAINTAINER
description: >-
  Normalized mutual information between residues and allosteric pathways from molecular dynamics,
  with contact clustering, order-parameter selection, conformational states and entropies.
keywords:
  - mutual information
  - allostery
  - correlation
  - residue networks
  - entropy
  - order parameters
license: MIT
project_home: PROJECT_HOME
documentation_home: DOCUMENTATION_HOME
documentation_type: UserGuide + API
src_install:
  - pip install "mdakit_nmi[report] @ git+PROJECT_HOME@main"
import_name: mdakit_nmi
python_requires: ">=3.11"
mdanalysis_requires: ">=2.8"
run_tests:
  - git clone PROJECT_HOME checkout
  - pytest checkout/tests
test_dependencies:
  - pip install "mdakit_nmi[test] @ git+PROJECT_HOME@main"
project_org: PROJECT_ORG
development_status: Beta
