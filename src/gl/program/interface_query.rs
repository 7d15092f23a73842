//! The functions that query any interface of a program (OpenGL 4.6 §7.3.1).

use super::name_argument;
use super::resources::{Interface, Resource};
use crate::prelude::*;

impl Context {
    /// Applies `query` to the resources of an interface, each with its index. There are none unless `program` is linked.
    fn with_resources<R>(
        &self,
        program: GLuint,
        interface: Interface,
        query: impl FnOnce(&[(u32, Resource)]) -> R,
    ) -> GlResult<R> {
        let executable = self.last_link(program)?;
        Ok(query(&interface.resources(executable.as_ref().map(|executable| &executable.program))))
    }

    fn with_resource<R>(
        &self,
        program: GLuint,
        interface: Interface,
        index: GLuint,
        query: impl FnOnce(Resource) -> R,
    ) -> GlResult<R> {
        self.with_resources(program, interface, |all| match all.iter().find(|(at, _)| *at == index) {
            Some(&(_, resource)) => Ok(query(resource)),
            None => Err(invalid_value!("index {index} is not that of one of the {} active resources", all.len())),
        })?
    }

    pub(super) fn resource_count(&self, program: GLuint, interface: Interface) -> GlResult<GLint> {
        self.with_resources(program, interface, |all| all.len() as GLint)
    }

    /// The greatest value of a property among the resources, or 0.
    pub(super) fn resource_maximum(&self, program: GLuint, interface: Interface, property: GLenum) -> GlResult<GLint> {
        let Some(executable) = self.last_link(program)? else { return Ok(0) };
        let resources = interface.resources(Some(&executable.program)).into_iter();
        Ok(resources
            .flat_map(|(at, resource)| resource.property(&executable, interface, at, property))
            .max()
            .unwrap_or(0))
    }

    pub(super) fn resource_property(
        &self,
        program: GLuint,
        interface: Interface,
        index: GLuint,
        property: GLenum,
    ) -> GlResult<Vec<GLint>> {
        let executable = self.last_link(program)?;
        self.with_resource(program, interface, index, |resource| {
            executable.map(|executable| resource.property(&executable, interface, index, property)).unwrap_or_default()
        })
    }

    pub(super) fn resource_name(&self, program: GLuint, interface: Interface, index: GLuint) -> GlResult<String> {
        self.with_resource(program, interface, index, |resource| resource.name())
    }

    /// # Safety
    /// `name` must be null or end in a NUL.
    pub(super) unsafe fn resource_index(
        &self,
        program: GLuint,
        interface: Interface,
        name: *const GLchar,
    ) -> GlResult<GLuint> {
        // SAFETY: passed on from the caller.
        let name = unsafe { name_argument(name) }.unwrap_or("?");
        let is_marker = name == "gl_NextBuffer" || name.starts_with("gl_SkipComponents");
        self.with_resources(program, interface, |all| {
            all.iter()
                .find(|(_, resource)| resource.is_called(name) && !is_marker)
                .map_or(gl::INVALID_INDEX, |found| found.0)
        })
    }

    /// The location of the variable or element called `name`, or with `of_index` its `GL_LOCATION_INDEX`; -1 if none.
    ///
    /// # Safety
    /// `name` must be null or end in a NUL.
    pub(super) unsafe fn resource_location(
        &self,
        program: GLuint,
        interface: Interface,
        name: *const GLchar,
        of_index: bool,
    ) -> GlResult<GLint> {
        // SAFETY: passed on from the caller.
        let (executable, name) = (self.linked(program)?, unsafe { name_argument(name) }.unwrap_or("?"));
        let found = interface.resources(Some(&executable.program)).into_iter().find_map(|(at, resource)| {
            let location = resource.location(resource.element_called(name)?)? as GLint;
            Some(if of_index { resource.property(&executable, interface, at, gl::LOCATION_INDEX)[0] } else { location })
        });
        Ok(found.unwrap_or(-1))
    }

    pub unsafe fn get_program_interfaceiv(
        &mut self,
        program: GLuint,
        interface: GLenum,
        pname: GLenum,
        params: *mut GLint,
    ) -> GlResult {
        self.program_object(program)?;
        let (name, interface) = (EnumName(interface), Interface::from_gl(interface)?);
        let property = match pname {
            gl::ACTIVE_RESOURCES => None,
            gl::MAX_NAME_LENGTH => Some(gl::NAME_LENGTH),
            gl::MAX_NUM_ACTIVE_VARIABLES => Some(gl::NUM_ACTIVE_VARIABLES),
            gl::MAX_NUM_COMPATIBLE_SUBROUTINES => Some(gl::NUM_COMPATIBLE_SUBROUTINES),
            _ => return Err(bad_enum!(pname)),
        };
        let value = match property {
            None => self.resource_count(program, interface)?,
            Some(property) if interface.has(property) == Some(true) => {
                self.resource_maximum(program, interface, property)?
            }
            Some(_) => return Err(invalid_operation!("{name} has no {}", EnumName(pname))),
        };
        // SAFETY: the program gives room for one value.
        unsafe { memory::write(params, value) };
        Ok(())
    }

    /// The interface `token`, if its resources have `property`.
    fn interface_with(&self, program: GLuint, token: GLenum, property: GLenum) -> GlResult<Interface> {
        self.program_object(program)?;
        let interface = Some(Interface::from_gl(token)?).filter(|interface| interface.has(property) == Some(true));
        interface.ok_or_else(|| invalid_enum!("the resources of {} have no {}", EnumName(token), EnumName(property)))
    }

    pub unsafe fn get_program_resource_index(
        &mut self,
        program: GLuint,
        interface: GLenum,
        name: *const GLchar,
    ) -> GlResult<GLuint> {
        // SAFETY: the program gives a string.
        unsafe { self.resource_index(program, self.interface_with(program, interface, gl::NAME_LENGTH)?, name) }
    }

    pub unsafe fn get_program_resource_name(
        &mut self,
        program: GLuint,
        interface: GLenum,
        index: GLuint,
        room: GLsizei,
        length: *mut GLsizei,
        out: *mut GLchar,
    ) -> GlResult {
        let name = self.resource_name(program, self.interface_with(program, interface, gl::NAME_LENGTH)?, index)?;
        // SAFETY: the program gives room for `room` bytes and a length.
        unsafe { memory::write_string(name.as_bytes(), room, length, out) }
    }

    #[expect(clippy::too_many_arguments, reason = "the GL function has them")]
    pub unsafe fn get_program_resourceiv(
        &mut self,
        program: GLuint,
        interface: GLenum,
        index: GLuint,
        count: GLsizei,
        properties: *const GLenum,
        room: GLsizei,
        length: *mut GLsizei,
        params: *mut GLint,
    ) -> GlResult {
        self.program_object(program)?;
        let (name, interface, room) = (EnumName(interface), Interface::from_gl(interface)?, non_negative!(room));
        if count <= 0 {
            return Err(invalid_value!("propCount {count} is not positive"));
        }
        let mut values = Vec::new();
        // SAFETY: the program gives `count` properties.
        for &property in unsafe { memory::slice(properties, count) }? {
            match interface.has(property) {
                Some(true) => {
                    let found = self.resource_property(program, interface, index, property)?;
                    values.try_reserve(found.len())?;
                    values.extend(found.into_iter().take(room - values.len()));
                }
                Some(false) => {
                    return Err(invalid_operation!("the resources of {name} have no {}", EnumName(property)));
                }
                None => return Err(bad_enum!(property)),
            }
        }
        // SAFETY: the program gives room for `room` values and a length.
        unsafe {
            memory::write(length, values.len() as GLsizei);
            memory::write_all(params, values);
        }
        Ok(())
    }

    pub unsafe fn get_program_resource_location(
        &mut self,
        program: GLuint,
        interface: GLenum,
        name: *const GLchar,
    ) -> GlResult<GLint> {
        self.linked(program)?;
        // SAFETY: the program gives a string.
        unsafe { self.resource_location(program, self.interface_with(program, interface, gl::LOCATION)?, name, false) }
    }

    pub unsafe fn get_program_resource_location_index(
        &mut self,
        program: GLuint,
        interface: GLenum,
        name: *const GLchar,
    ) -> GlResult<GLint> {
        self.linked(program)?;
        // SAFETY: the program gives a string.
        unsafe {
            self.resource_location(program, self.interface_with(program, interface, gl::LOCATION_INDEX)?, name, true)
        }
    }
}
