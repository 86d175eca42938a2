# In the checkout:  conda env create -f environment.yml && conda activate msdolfinx
name: msdolfinx
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.12
  - fenics-dolfinx=0.11
  - mpich
  - petsc=*=real*
  - c-compiler
  - cxx-compiler
  - h5py>=3.11
  - lazy-loader>=0.4
  - matplotlib-base>=3.8
  - meshio>=5.3.5
  - mrcfile>=1.5
  - numpy>=2
  - pillow>=10
  - pydantic>=2.7
  - pynrrd>=1.1
  - pyvista>=0.45
  - rich>=13
  - scikit-image>=0.24
  - scipy>=1.14
  - shapely>=2.1
  - threadpoolctl>=3
  - tifffile>=2024.8.30
  - tomli-w>=1
  - pip
  - pip:
      - imagecodecs>=2024.9.22  # conda's build can need another c-blosc2 than DOLFINx's ADIOS2
      - --editable .
