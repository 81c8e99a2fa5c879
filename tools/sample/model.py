"""The project: spatial structure, products, types, materials and properties."""

import string
import uuid
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from palette import Finish
from shapes import ORIGIN, Frame, Shapes, X
from step import DERIVED, Ref, Token, Value, enum, typed

Layers: TypeAlias = Sequence[tuple[Finish, float]]
Properties: TypeAlias = Mapping[str, bool | str | Token]

GUID_DIGITS = string.digits + string.ascii_uppercase + string.ascii_lowercase + "_$"


class Product(NamedTuple):
    ref: Ref
    placement: Ref


class ProductType(NamedTuple):
    ref: Ref
    kind: str
    body: Ref


class Model(Shapes):
    def __init__(self, name: str, upper_level: float) -> None:
        super().__init__()
        self._seen: Counter[str] = Counter()
        self._materials: dict[Finish, Ref] = {}
        # Gathered so that each relating object gets a single relationship.
        self._relations: defaultdict[tuple[str, Ref], list[Ref]] = defaultdict(list)

        root = self.add(
            "IfcGeometricRepresentationContext", None, "Model", 3, 1e-5, self.axes(), None
        )
        self._contexts = {
            identifier: self.add(
                "IfcGeometricRepresentationSubContext",
                *(identifier, "Model", *[DERIVED] * 4, root, None, enum(view), None),
            )
            for identifier, view in (
                ("Body", "MODEL_VIEW"),
                ("Axis", "GRAPH_VIEW"),
                ("Reference", "MODEL_VIEW"),
            )
        }
        project = self.rooted("IfcProject", name, None, None, None, [root], self._units())
        whole = (None, enum("ELEMENT"))
        self.site = self.product("IfcSite", "Garden", None, [], *whole, *[None] * 5)
        building = self.product("IfcBuilding", name, self.site, [], *whole, *[None] * 3)
        storey = "IfcBuildingStorey"
        self.ground = self.product(storey, "Ground floor", building, [], *whole, 0.0)
        self.upper = self.product(
            storey, "Upper floor", building, [], *whole, upper_level, at=Frame(z=upper_level)
        )
        self.relate("IfcRelAggregates", project, self.site.ref)
        self.relate("IfcRelAggregates", self.site.ref, building.ref)
        self.relate("IfcRelAggregates", building.ref, self.ground.ref, self.upper.ref)
        storeys = typed("IfcInteger", 2)
        self.describe(building, "Pset_BuildingCommon", {"NumberOfStoreys": storeys})

    def _units(self) -> Ref:
        names = {
            "LENGTHUNIT": "METRE",
            "AREAUNIT": "SQUARE_METRE",
            "VOLUMEUNIT": "CUBIC_METRE",
            "PLANEANGLEUNIT": "RADIAN",
        }
        units = [self.add("IfcSIUnit", DERIVED, enum(k), None, enum(v)) for k, v in names.items()]
        return self.add("IfcUnitAssignment", units)

    def rooted(self, kind: str, name: str | None, *attributes: Value) -> Ref:
        """Derives the GlobalId from class and name, so that it survives unrelated edits."""
        key = f"bevy_ifc/sample/{kind}/{name}"
        self._seen[key] += 1
        bits = uuid.uuid5(uuid.NAMESPACE_URL, f"{key}/{self._seen[key]}").int
        guid = "".join(GUID_DIGITS[bits >> shift & 63] for shift in range(126, -1, -6))
        return self.add(kind, guid, None, name, None, *attributes)

    def relate(self, kind: str, relating: Ref, *related: Ref) -> None:
        self._relations[kind, relating].extend(related)

    def shape(self, items: Sequence[Ref], form: str = "SweptSolid", role: str = "Body") -> Ref:
        return self.add("IfcShapeRepresentation", self._contexts[role], role, form, items)

    def product(
        self,
        kind: str,
        name: str,
        parent: Product | None,
        shapes: Sequence[Ref],
        *attributes: Value,
        at: Frame = Frame(),
    ) -> Product:
        """A product placed relative to `parent`; `attributes` follow its representation."""
        axes = self.axes(at[:3], x=at.rotate(X))
        placement = self.add("IfcLocalPlacement", parent.placement if parent else None, axes)
        shape = self.add("IfcProductDefinitionShape", None, None, shapes) if shapes else None
        return Product(self.rooted(kind, name, None, placement, shape, *attributes), placement)

    def element(
        self,
        kind: str,
        name: str,
        container: Product,
        shapes: Sequence[Ref],
        *attributes: Value,
        at: Frame = Frame(),
        material: Finish | None = None,
    ) -> Product:
        """An element of a storey or of the site; `attributes` follow its tag."""
        element = self.product(kind, name, container, shapes, None, *attributes, at=at)
        self.relate("IfcRelContainedInSpatialStructure", container.ref, element.ref)
        if material:
            self.relate("IfcRelAssociatesMaterial", self.material(material), element.ref)
        return element

    def product_type(
        self, kind: str, name: str, body: Ref, *attributes: Value, sets: Sequence[Ref] = ()
    ) -> ProductType:
        """The type for occurrences of `kind`; `attributes` follow its element type."""
        mapped = self.add("IfcRepresentationMap", self.axes(), body)
        ref = self.rooted(f"{kind}Type", name, None, sets or None, [mapped], None, name, *attributes)
        return ProductType(ref, kind, mapped)

    def occurrence(
        self,
        of: ProductType,
        name: str,
        container: Product,
        at: Frame,
        attributes: Sequence[Value] = (None,),
        scale: float = 1.0,
    ) -> Product:
        target = self.share(
            "IfcCartesianTransformationOperator3D", None, None, self.point(ORIGIN), scale, None
        )
        body = self.shape([self.add("IfcMappedItem", of.body, target)], "MappedRepresentation")
        element = self.element(of.kind, name, container, [body], *attributes, at=at)
        self.relate("IfcRelDefinesByType", of.ref, element.ref)
        return element

    def material(self, finish: Finish) -> Ref:
        if finish not in self._materials:
            material = self.add("IfcMaterial", finish.name, None, None)
            item = self.add("IfcStyledItem", None, [self.style(finish)], None)
            styled = self.add("IfcStyledRepresentation", self._contexts["Body"], None, None, [item])
            self.add("IfcMaterialDefinitionRepresentation", None, None, [styled], material)
            self._materials[finish] = material
        return self._materials[finish]

    def layer_set(self, name: str, layers: Layers) -> Ref:
        refs = [
            self.add("IfcMaterialLayer", self.material(finish), thickness, *[None] * 5)
            for finish, thickness in layers
        ]
        return self.add("IfcMaterialLayerSet", refs, name, None)

    def property_set(self, name: str, properties: Properties) -> Ref:
        refs = []
        for key, value in properties.items():
            if not isinstance(value, Token):
                value = typed("IfcBoolean" if isinstance(value, bool) else "IfcLabel", value)
            refs.append(self.share("IfcPropertySingleValue", key, None, value, None))
        return self.rooted("IfcPropertySet", name, refs)

    def quantity_set(self, name: str, quantities: Mapping[str, float]) -> Ref:
        """The last word of a quantity's name tells an area or a volume from a length."""
        refs = []
        for key, value in quantities.items():
            measure = next((word for word in ("Area", "Volume") if key.endswith(word)), "Length")
            amount = round(float(value), 3)
            refs.append(self.share(f"IfcQuantity{measure}", key, None, None, amount, None))
        return self.rooted("IfcElementQuantity", name, None, refs)

    def describe(self, product: Product, name: str, properties: Properties) -> None:
        self.relate("IfcRelDefinesByProperties", self.property_set(name, properties), product.ref)

    def measure(self, product: Product, name: str, **quantities: float) -> None:
        self.relate("IfcRelDefinesByProperties", self.quantity_set(name, quantities), product.ref)

    def finish(self) -> str:
        for (kind, relating), related in self._relations.items():
            if kind == "IfcRelAggregates":
                self.rooted(kind, None, relating, related)
            else:
                self.rooted(kind, None, related, relating)
        self._relations.clear()
        return self.text()
